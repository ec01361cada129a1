import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { hashOf, readInstance, writeInstance } from '../../plugins/eureka/protocol/index.ts';
import { serve } from '../support/net.ts';
import { alternate, type Measurement, size, start } from './harness/index.ts';
import { fleet } from './registry/fleet.ts';

const FOLLOWER = new URL('discovery/follower.js', import.meta.url);
const CHANGES = size(100, 2);
const BALANCERS = size(500, 5);
const FACTS = { action: 'MODIFIED', updatedAt: 1, renewedAt: 1, upSince: 1 } as const;

function listing(records, registry) {
  const apps = new Map();
  for (const record of records) apps.set(record.app, [...(apps.get(record.app) ?? []), writeInstance(record, FACTS)]);
  const application = Array.from(apps, ([name, instance]) => ({ name, instance }));
  return gzipSync(JSON.stringify({ applications: { apps__hashcode: hashOf(registry), application } }), { level: 1 });
}

/** A real registry's delta would repeat the last three minutes. These take the same instances down and up in turn. */
async function followerOf(count: number) {
  const all = fleet(count).map((raw) => readInstance(raw));
  const up = all.slice(0, CHANGES);
  const down = up.map((record) => ({ ...record, status: 'DOWN' }));
  const full = [listing(all, all)];
  const deltas = [listing(down, [...down, ...all.slice(CHANGES)]), listing(up, all)];
  const registry = await serve(({ url }, response) => {
    const body = url.endsWith('/delta') ? deltas.reverse()[1] : full.pop();
    assert.ok(body, 'A delta did not suffice');
    response.writeHead(200, { 'content-type': 'application/json', 'content-encoding': 'gzip' }).end(body);
  });

  const services = all.slice(0, BALANCERS).map(({ vipAddress }) => vipAddress);
  const touched = services.slice(0, CHANGES);
  const follower = start(FOLLOWER);
  await follower.call('follow', `${registry.url}/eureka`, services);
  return async () => {
    const { ms, rebuilt } = await follower.call<{ ms: number; rebuilt: string[] }>('applyDeltas', size(20, 2));
    const untouched = rebuilt.filter((service) => !touched.includes(service)).length;
    assert.equal(rebuilt.length - untouched, touched.length, 'A change did not reach its balancer');
    return { ms, untouched };
  };
}

export default async function* (): AsyncGenerator<Measurement> {
  const { large, small } = await alternate(
    { large: await followerOf(size(100_000, 1000)), small: await followerOf(size(10_000, 100)) },
    { rounds: 9, warmUps: 2 },
  );
  yield {
    work: 'Applying a 100-change delta at 100,000 instances',
    beside: 'the same at 10,000',
    unit: 'ms',
    ours: large.map(({ ms }) => ms),
    theirs: small.map(({ ms }) => ms),
    target: { atMost: 2 },
  };
  yield {
    work: 'Of 400 services that the delta leaves untouched, those rebuilt',
    unit: 'services',
    ours: Math.max(...[...large, ...small].map(({ untouched }) => untouched)),
    target: { atMost: 0, absolute: true },
  };
}
