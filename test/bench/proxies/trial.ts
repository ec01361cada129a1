// One fault under all sides at once. This process has a network namespace of its own, in which it may drop packets.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Child, size, start } from '../harness/index.ts';
import { haproxy, nginx } from './proxies.ts';

const SIDES = ['axios', 'got', 'fetch', 'HAProxy', 'nginx'] as const;
const CALLS = size(600, 30);
const LIMIT_MS = size(5000, 500);
const WARM_UP_CALLS = size(200, 10);
/** The calls are under way, one every 10 ms, when the fault comes. */
const LEAD_IN_CALLS = 20;

const FAULTS = {
  kill: ({ pid }: Child) => process.kill(pid, 'SIGKILL'),
  freeze: ({ pid }: Child) => process.kill(pid, 'SIGSTOP'),
  drop: (_victim: Child, port: number) =>
    run(
      'nft',
      `table ip fault { chain input { type filter hook input priority 0; tcp dport ${port} drop; tcp sport ${port} drop; }; }`,
    ),
  500: (victim: Child) => victim.call('answer', 500),
  404: (victim: Child) => victim.call('answer', 404),
};

export type Side = (typeof SIDES)[number];

export interface Trial {
  fault: keyof typeof FAULTS;
  request: 'GET' | 'POST' | 'upload';
}

export interface Tally {
  /** The reason for each call that was lost. */
  lost: (string | number)[];
  /** The side's connections that the bad instance never saw closed. Each can have carried one call to it. */
  connections: number;
  ranTwice: number;
}

let callers: Child[] | undefined;

export function setUp(outerNamespace: string): void {
  if (readlinkSync('/proc/self/ns/net') === outerNamespace)
    throw new Error('This needs a network namespace of its own.');
  run('ip', 'link', 'set', 'lo', 'up');
  callers = SIDES.map(() => start(new URL('caller.js', import.meta.url)));
}

export async function runTrial({ fault, request }: Trial): Promise<Record<Side, Tally>> {
  if (!callers) throw new Error('Call setUp first.');
  const folder = mkdtempSync(join(tmpdir(), 'instances-'));
  const logs = [0, 1, 2, 3].map((index) => join(folder, `${index}.log`));
  const instances = logs.map(() => start(new URL('instance.js', import.meta.url)));
  const ports = await Promise.all(instances.map((instance, index) => instance.call('listen', logs[index])));
  const servers = ports.map((port) => `127.0.0.1:${port}`);
  const proxies = { HAProxy: await haproxy(servers), nginx: await nginx(servers) };
  const everySide = <T>(name: string, argumentsFor: (side: Side) => unknown[]): Promise<T[]> =>
    Promise.all(callers!.map((caller, index) => caller.call<T>(name, ...argumentsFor(SIDES[index]!))));
  try {
    await everySide('prepare', (side) => [{ side, request, servers, proxy: Reflect.get(proxies, side)?.address }]);
    const early = (await everySide<unknown[]>('lostOf', () => [WARM_UP_CALLS, 20_000])).flat();
    if (early.length > 0) throw new Error(`Calls were lost before the fault: ${early.join(', ')}`);
    const losing = everySide<Tally['lost']>('lostOf', () => [CALLS + LEAD_IN_CALLS, LIMIT_MS]);
    await sleep(LEAD_IN_CALLS * 10);
    await FAULTS[fault](instances[0]!, ports[0]!);
    const lost = await losing;
    const lines = logs.map((log) => readFileSync(log, 'utf8').split('\n'));
    return Object.fromEntries(SIDES.map((side, index) => [side, tally(side, lost[index]!, lines)])) as Record<
      Side,
      Tally
    >;
  } finally {
    if (fault === 'drop') run('nft', 'flush ruleset');
    await Promise.all([...Object.values(proxies), ...instances].map((each) => each.stop()));
    rmSync(folder, { recursive: true });
  }
}

function tally(side: Side, lost: Tally['lost'], lines: string[][]): Tally {
  const count = (event: string): number => lines[0]!.filter((line) => line === `${event} ${side}`).length;
  const runs = lines.flat().filter((line) => line.startsWith(`ran ${side} `));
  return { lost, connections: count('opened') - count('closed'), ranTwice: runs.length - new Set(runs).size };
}

function run(program: string, ...given: string[]): void {
  execFileSync(program, given, { env: { PATH: `${process.env.PATH}:/usr/sbin` }, stdio: 'inherit' });
}
