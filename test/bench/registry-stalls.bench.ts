import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support/net.ts';
import { type Measurement, size, start } from './harness/index.ts';
import { batches, fleet, heartbeat, reading, registration, send, sendAll } from './registry/fleet.ts';
import { scratchFile, startOurs, watchersOf } from './registry/servers.ts';

const INSTANCES = size(100_000, 200);
const NEVER_HELD_UP = { unit: 'ms', target: { atMost: 100, absolute: true } };
/** Long enough for the watchers to connect before it ends. */
const SHORT_LEASE = { durationInSecs: size(12, 3), renewalIntervalInSecs: 1 };
const FORMS = ['application/json', 'application/xml'].flatMap((accept) =>
  ['gzip', 'identity'].map((encoding) => reading('apps/', { accept, 'accept-encoding': encoding })),
);

const [living, last] = fleet(2).map((instance, at) => ({ ...instance, instanceId: `lives-on-${at}` }));

async function longestHeartbeatMs(url: string, meanwhile: () => Promise<unknown>): Promise<number> {
  const pulse = start(new URL('registry/pulse.js', import.meta.url));
  await pulse.call('begin', url, heartbeat(living));
  await meanwhile();
  return pulse.call('end').finally(() => pulse.stop());
}

async function listedCount(url: string): Promise<number> {
  const { bytes } = await send(new URL(url).origin, reading('metrics'));
  return INSTANCES + 1 - Number(/changes_total\{kind="evicted"\} (\d+)/.exec(String(bytes))![1]);
}

export default async function* (): AsyncGenerator<Measurement> {
  const stateFile = `--state-file=${scratchFile()}`;
  const first = await startOurs([stateFile]);
  // They never renew, so self-preservation keeps them.
  await sendAll(first.url, batches([living, ...fleet(INSTANCES, SHORT_LEASE)]));
  const readers = start(new URL('registry/readers.js', import.meta.url));
  yield {
    work: 'The slowest heartbeat while 100,000 instances are first fetched, as JSON and XML, gzipped and plain, at once',
    ours: await longestHeartbeatMs(first.url, () =>
      Promise.all(FORMS.map((form) => readers.call('fetchMs', first.url, form))),
    ),
    ...NEVER_HELD_UP,
  };
  await first.stop();

  // A restart begins every lease together. They end as they would after self-preservation's quarter of an hour.
  const { url, launchMs } = await startOurs([stateFile, '--self-preservation-ms=1000']);
  yield { work: 'A restart from a state file of 100,000 instances', unit: 'ms', ours: launchMs };
  const watchers = await watchersOf(url, size(1000, 10));
  const evictionMs = await longestHeartbeatMs(url, async () => {
    if ((await listedCount(url)) <= INSTANCES) throw new Error('The eviction began before it could be measured');
    await until(async () => (await sleep(500, listedCount(url))) === 1, 'the eviction', 60_000);
    await watchers.call('pushMs', url, registration(last));
  });
  await watchers.stop();
  yield {
    work: 'The slowest heartbeat while 100,000 instances are evicted at once, and 1,000 watchers are told',
    ours: evictionMs,
    ...NEVER_HELD_UP,
  };
}
