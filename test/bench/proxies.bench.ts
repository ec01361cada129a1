// One of four instances goes bad, under our defaults in three clients and under two tuned proxies.
import { readlinkSync } from 'node:fs';
import { brief, type Measurement, start } from './harness/index.ts';
import type { Side, Tally, Trial } from './proxies/trial.ts';

/** Without `mayLose`, only calls that were already sent may be lost, and none may run twice. */
const TRIALS: (Trial & { what: string; mayLose?: number })[] = [
  { what: 'is killed', fault: 'kill', request: 'GET', mayLose: 0 },
  { what: 'freezes', fault: 'freeze', request: 'GET', mayLose: 0 },
  { what: 'has its packets dropped', fault: 'drop', request: 'GET', mayLose: 0 },
  { what: 'has its packets dropped, under POSTs', fault: 'drop', request: 'POST' },
  { what: 'is killed, under streamed uploads', fault: 'kill', request: 'upload' },
  { what: 'answers 500', fault: 500, request: 'GET', mayLose: 5 },
  { what: 'answers 404 at once', fault: 404, request: 'GET', mayLose: 15 },
];

// Everything that the trials start ends with their first process, a frozen instance too.
const IN_NAMESPACE = ['unshare', '--map-root-user', '--net', '--pid', '--fork', '--kill-child'];

export default async function* (): AsyncGenerator<Measurement> {
  const module = new URL('proxies/trial.ts', import.meta.url);
  const trials = start(module, { launcher: IN_NAMESPACE, nodeOptions: ['--import', 'tsx'] });
  await trials.call('setUp', readlinkSync('/proc/self/ns/net'));
  const posts: Tally[] = [];
  for (const { what, mayLose, ...trial } of TRIALS) {
    const tallies = await trials.call<Record<Side, Tally>>('runTrial', trial);
    if (!brief) console.log(describe(tallies));
    const { HAProxy, nginx, ...clients } = tallies;
    const ours = Object.values(clients);
    if (mayLose === undefined) posts.push(...ours);
    yield {
      work: `One instance of four ${what}`,
      beside: HAProxy.lost.length <= nginx.lost.length ? 'HAProxy' : 'nginx',
      unit: 'lost',
      ours: Math.max(...ours.map(({ lost }) => lost.length)),
      theirs: Math.min(HAProxy.lost.length, nginx.lost.length),
      ...(mayLose !== undefined && { target: { atMost: mayLose, absolute: true } }),
    };
  }
  const none = { unit: 'calls', target: { atMost: 0, absolute: true } };
  const sum = (count: (tally: Tally) => number): number => posts.reduce((total, tally) => total + count(tally), 0);
  yield {
    work: 'POSTs and uploads lost beyond one for each connection that was open to the instance',
    ours: sum(({ lost, connections }) => Math.max(0, lost.length - connections)),
    ...none,
  };
  yield { work: 'POSTs and uploads that ran twice', ours: sum(({ ranTwice }) => ranTwice), ...none };
}

function describe(tallies: Record<Side, Tally>): string {
  const parts = Object.entries(tallies).map(([side, { lost }]) =>
    lost.length === 0 ? `${side} 0` : `${side} ${lost.length} (${[...new Set(lost)].join(', ')})`,
  );
  return `\n         ${parts.join('; ')}`;
}
