import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { Store } from '../../../plugins/eureka/cache/store.ts';
import { readInstance, readListing, writeInstance } from '../../../plugins/eureka/protocol/index.ts';
import { readRegistry } from '../../../plugins/eureka/sync/read-registry.ts';
import { skimApp } from '../../../plugins/eureka/sync/skim-app.ts';
import { readDocument } from '../../../plugins/eureka/transport/replies.ts';
import { suite } from '../../support/suite.ts';
import { anyInstance, mangled, spoilt } from './protocol/arbitraries.ts';
import { applications, record } from './support/spring-like.ts';

const test = suite('the quick reading of a full registry');
const FACTS = { action: 'ADDED', updatedAt: 5, renewedAt: 6, upSince: 7 };
const URLS = ['homePageUrl', 'statusPageUrl', 'healthCheckUrl', 'secureHealthCheckUrl'];

function usual(app, at) {
  const [hostName, port] = [`host-${at}.test`, 8000 + at];
  return readInstance(
    record(app, `${app}-${at}`, {
      ...Object.fromEntries(URLS.map((key) => [key, `http://${hostName}:${port}/${key}`])),
      hostName,
      ipAddr: `192.0.2.${at}`,
      port: { $: port },
      status: at % 2 ? 'DOWN' : 'UP',
      metadata: { zone: `支${at % 2}` },
      dataCenterInfo: { name: 'Amazon', metadata: { 'instance-id': `i-${at}` } },
      leaseInfo: { registrationTimestamp: 100 + at },
      lastDirtyTimestamp: 200 + at,
      appGroupName: 'shop',
      asgName: 'v1',
    }),
  );
}

const FLEET = ['orders', 'billing'].flatMap((app) => [0, 1, 2].map((at) => usual(app, at)));
const documentOf = (instances) => applications(instances.map((instance) => writeInstance(instance, FACTS)));
const replyOf = (body) => ({ status: 200, headers: {}, body: Buffer.from(body) });

/** Both ways must give the same records, or the same error. */
async function assertReadAsUsual(body) {
  const outcome = (read, unpack) =>
    read().then(
      ({ hash, instances, skipped }) => ({ hash, instances: instances.map(unpack), skipped }),
      (error) => `${error.code} ${error.message}`,
    );
  assert.equal(
    await outcome(
      () => readRegistry(replyOf(body), new Store()),
      (packed) => packed.unpack(),
    ),
    await outcome(
      async () => readDocument(replyOf(body), readListing),
      (instance) => instance,
    ),
  );
}

const forAny = (bodies) => fc.assert(fc.asyncProperty(bodies, assertReadAsUsual), { seed: 8, numRuns: 300 });

test('records as registries write them are skimmed, and share one model', () => {
  const [app] = documentOf(FLEET).applications.application;
  const skimmed = skimApp(JSON.stringify(app), new Store());
  assert.equal(
    skimmed.map((packed) => packed.unpack()),
    FLEET.slice(0, 3),
  );
  assert.is(new Set(skimmed.map(({ model }) => model)).size, 1);
});

test('a record that differs from its siblings in any one field keeps that difference', async () => {
  for (const [field, value] of Object.entries(FLEET[1])) {
    const others = { string: ['other', undefined], number: [9000, 0, 70_000], boolean: [!value] };
    for (const other of others[typeof value] ?? (value ? [{ name: 'Netflix', metadata: {} }] : ['DOWN'])) {
      await assertReadAsUsual(JSON.stringify(documentOf(FLEET.with(1, { ...FLEET[1], [field]: other }))));
    }
  }
});

test('so does one with any text in any field', () => {
  const oddity = fc.tuple(fc.nat(FLEET.length - 1), fc.constantFrom(...Object.keys(FLEET[0])), anyInstance);
  const fleet = oddity.map(([at, field, odd]) => FLEET.with(at, { ...FLEET[at], [field]: odd[field] }));
  return forAny(fleet.map((instances) => JSON.stringify(documentOf(instances))));
});

test('a document with odd values or damaged bytes is read, or refused, as it is when parsed whole', async () => {
  const document = JSON.parse(JSON.stringify(documentOf(FLEET)));
  await forAny(spoilt(document).map((odd) => JSON.stringify(odd)));
  await forAny(mangled(JSON.stringify(document)));
});

test('what looks like the end of an app or of a record is not taken for one', async () => {
  const text = JSON.stringify(documentOf(FLEET));
  for (const [usualText, oddText] of [
    ['"支1"', '[{"name":"A","instance":[]},{"name":"B","instance":[]},{"name":"C"}]'],
    ['"支1"', '"}"'],
    ['"v1"}]},', '"v1"},{},'],
    ['"v1"}]},', '"v1"},]},'],
    ['"v1"}]}]}}', '"v1"},{}]}}'],
    ['"v1"}]}]}}', '"v1"}]},]}}'],
    ['"ADDED"', '"DELETED"'],
  ]) {
    assert.ok(text.includes(usualText));
    await assertReadAsUsual(text.replace(usualText, oddText));
  }
});

test('other work gets its turns while a large registry is read', async () => {
  const instances = Array.from({ length: 2500 }, (_, at) => usual(`app${at % 50}`, at));
  const reading = readRegistry(replyOf(JSON.stringify(documentOf(instances))), new Store());
  assert.is(await Promise.race([reading, new Promise((resolve) => setImmediate(resolve, 'a turn'))]), 'a turn');
  assert.is((await reading).instances.length, 2500);
});

test.run();
