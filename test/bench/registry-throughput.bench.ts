import { gunzipSync } from 'node:zlib';
import { alternate, brief, type Measurement, size } from './harness/index.ts';
import {
  type Call,
  DELTA_FETCH,
  duringChurn,
  fleet,
  FULL_FETCH,
  heartbeat,
  registration,
  send,
  sendAll,
} from './registry/fleet.ts';
import { JAVA, type Server, startJava, startOurs } from './registry/servers.ts';
import { loadOf } from './registry/wrk.ts';

type Load = (url: string, seconds?: number) => Promise<number>;

/** A reply with fewer instances would be cheaper, so the comparison would be void. */
async function requireListed({ url }: Server, fetch: Call, count: number): Promise<void> {
  const { application } = JSON.parse(String(gunzipSync((await send(url, fetch)).bytes))).applications;
  const listed = application.flatMap(({ instance }) => instance).length;
  if (listed !== count) throw new Error(`${url}/${fetch.path} lists ${listed} instances, not ${count}`);
}

export default async function* (): AsyncGenerator<Measurement> {
  const instances = fleet(size(10_000, 100));
  const changing = instances.slice(0, size(100, 10));
  const ours = await startOurs();
  const java = await startJava();

  async function compare(work: string, load: Load, javaWarmUpSeconds: number): Promise<Measurement> {
    if (!brief) await load(java.url, javaWarmUpSeconds);
    const samples = await alternate({ ours: () => load(ours.url), theirs: () => load(java.url) }, { rounds: 5 });
    return { work, beside: JAVA, unit: 'a second', ...samples, target: { atLeast: 1 } };
  }

  async function fetches(fetch: Call, listed: typeof instances): Promise<Load> {
    for (const server of [ours, java]) {
      await sendAll(server.url, listed.map(registration));
      await requireListed(server, fetch, listed.length);
    }
    const load = loadOf([fetch]);
    return (url, seconds) => duringChurn(url, listed, load(url, seconds));
  }

  try {
    // First, since for three minutes after the others have registered, both servers' deltas hold them all.
    yield await compare('Delta fetches of 100 changes, during churn', await fetches(DELTA_FETCH, changing), 20);
    const full = await compare(
      'Full fetches of 10,000 instances, during churn',
      await fetches(FULL_FETCH, instances),
      2,
    );
    yield full;
    const heartbeats = await compare('Heartbeats, 10,000 instances', loadOf(instances.map(heartbeat)), 10);
    yield { ...heartbeats, chart: 'Heartbeats' };
    yield await compare('Registrations, 10,000 instances', loadOf(instances.map(registration)), 10);
  } finally {
    await java.stop();
  }
}
