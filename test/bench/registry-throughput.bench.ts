import { gunzipSync } from 'node:zlib';
import { alternate, type Measurement, size } from './harness/index.ts';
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
import { type Load, loadOf } from './registry/wrk.ts';

/** Few connections leave the JIT a core. It takes about 20 s of one before it falls idle. */
const WARM_UP = { connections: 2, seconds: 40 };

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
  const servers = [ours, java];

  async function compare(work: string, load: Load): Promise<Measurement> {
    await load(java.url, { ...WARM_UP, seconds: 2 });
    const samples = await alternate({ ours: () => load(ours.url), theirs: () => load(java.url) }, { rounds: 5 });
    return { work, beside: JAVA, unit: 'a second', ...samples, target: { atLeast: 1 } };
  }

  async function fetches(fetch: Call, listed: typeof instances): Promise<Load> {
    for (const server of servers) await requireListed(server, fetch, listed.length);
    const load = loadOf([fetch]);
    return (url, options) => duringChurn(url, listed, load(url, options));
  }

  try {
    for (const { url } of servers) await sendAll(url, changing.map(registration));
    await loadOf(changing.flatMap((it) => [registration(it), heartbeat(it), DELTA_FETCH]))(java.url, WARM_UP);
    // First, since for three minutes after the others have registered, both servers' deltas hold them all.
    yield await compare('Delta fetches of 100 changes, during churn', await fetches(DELTA_FETCH, changing));

    for (const { url } of servers) await sendAll(url, instances.map(registration));
    yield await compare('Full fetches of 10,000 instances, during churn', await fetches(FULL_FETCH, instances));
    const heartbeats = await compare('Heartbeats, 10,000 instances', loadOf(instances.map(heartbeat)));
    yield { ...heartbeats, chart: 'Heartbeats' };
    yield await compare('Registrations, 10,000 instances', loadOf(instances.map(registration)));
  } finally {
    await java.stop();
  }
}
