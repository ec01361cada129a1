import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { classpathOf } from '../../interop/support/build.ts';
import { QUICK_START } from '../../interop/support/jvm.ts';
import { TRAINS } from '../../interop/support/trains.ts';
import { startSpringServer } from '../../interop/support/spring.ts';
import { freePort } from '../../support/net.ts';
import { type Child, size, start } from '../harness/index.ts';
import { FULL_FETCH, reading, send } from './fleet.ts';

const ROOT = join(import.meta.dirname, '../../..');
const COMMAND = join(ROOT, JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).bin.ribbonkit);
const POLL_MS = 10;
const MOST_POLLS = 12_000;

export const JAVA = 'Spring Cloud Eureka server';

export interface Server {
  url: string;
  pid: number;
  /** From its launch to its first answer. */
  launchMs: number;
  stop(): Promise<void>;
}

export const urlAt = (port: number): string => `http://127.0.0.1:${port}/eureka`;

/** `ribbonkit registry`, as it is installed. */
export async function startOurs(flags: string[] = [], port?: number): Promise<Server> {
  port ??= await freePort();
  const launchedAt = performance.now();
  const child = spawn(process.execPath, [COMMAND, 'registry', `--port=${port}`, ...flags], { stdio: 'pipe' });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const kill = (): void => void child.kill('SIGKILL');
  process.on('exit', kill);
  const exited = once(child, 'close').then(([code, signal]) => {
    process.off('exit', kill);
    if (!child.killed) throw new Error(`The registry ended with ${signal ?? code}:\n${log}`);
  });
  const launchMs = (await firstAnswer(port)) - launchedAt;
  return { url: urlAt(port), pid: child.pid!, launchMs, stop: () => (kill(), exited) };
}

/** With the JVM's and Spring's defaults, except that it is spared a line of log for each registration. */
export async function startJava(): Promise<Server> {
  await classpathOf(TRAINS[0], 'server');
  const port = await freePort();
  const properties = { 'logging.level.com.netflix.eureka': 'error' };
  const launchedAt = performance.now();
  const [{ pid, kill }, answeredAt] = await Promise.all([
    startSpringServer({ port, properties, shortIntervals: false, jvmFlags: size([], QUICK_START) }),
    firstAnswer(port),
  ]);
  return { url: urlAt(port), pid, launchMs: answeredAt - launchedAt, stop: kill };
}

/** It asks for a VIP that nobody has, or the Java server would cache an empty registry for the next 30 s. */
async function firstAnswer(port: number): Promise<number> {
  for (let polls = 0; polls < MOST_POLLS; polls++) {
    if (await send(urlAt(port), reading('vips/none')).catch(() => false)) return performance.now();
    await sleep(POLL_MS);
  }
  throw new Error(`Nothing answered on port ${port}`);
}

/** A process of readers.js with this many watchers. Stop it before the registry. */
export async function watchersOf(url: string, count: number): Promise<Child> {
  const readers = start(new URL('readers.js', import.meta.url));
  await readers.call('watch', url, (await send(url, FULL_FETCH)).headers['x-ribbonkit-cursor'], count);
  return readers;
}

export function residentMiB({ pid }: Server): number {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' })) / 1024;
}

/** The processor time of all its threads so far. Linux counts it in hundredths of a second. */
export function cpuMs({ pid }: Server): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return 10 * (Number(user) + Number(system));
}

const scratch = mkdtempSync(join(tmpdir(), 'ribbonkit-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const scratchFile = (): string => join(scratch, randomUUID());
