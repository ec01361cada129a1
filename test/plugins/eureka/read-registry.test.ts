import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { Store } from '../../../plugins/eureka/cache/store.ts';
import { readInstance, readListing, writeInstance } from '../../../plugins/eureka/protocol/index.ts';
import { readRegistry } from '../../../plugins/eureka/sync/read-registry.ts';
import { readDocument } from '../../../plugins/eureka/transport/replies.ts';
import { suite } from '../../support/suite.ts';
import { anyInstance, mangled, spoilt } from './protocol/arbitraries.ts';
import { applications, record } from './support/spring-like.ts';

const test = suite('reading a full registry app by app');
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

const forAny = (bodies) => fc.assert(fc.asyncProperty(bodies, assertReadAsUsual), { seed: 8, numRuns: 150 });

test('the instances of an app share one model', async () => {
  const { instances } = await readRegistry(replyOf(JSON.stringify(documentOf(FLEET))), new Store());
  assert.equal(
    instances.map((packed) => packed.unpack()),
    FLEET,
  );
  assert.is(new Set(instances.map(({ model }) => model)).size, 2);
});

test('a record that differs from its siblings in any one field keeps that difference', async () => {
  for (const [field, value] of Object.entries(FLEET[1])) {
    const others = { string: ['other', undefined], number: [9000, 0, 70_000], boolean: [!value] };
    for (const other of others[typeof value] ?? (value ? [{ name: 'Netflix', metadata: {} }] : ['DOWN'])) {
      await assertReadAsUsual(JSON.stringify(documentOf(FLEET.with(1, { ...FLEET[1], [field]: other }))));
    }
  }
});

test("a URL is made from the model's only where that gives the same", () => {
  const [host, port] = [fc.constantFrom('a', 'ab', 'a:8', 'b'), fc.constantFrom(8, 80, 8080)];
  const address = fc.tuple(
    fc.option(host),
    fc.option(fc.option(port), { nil: 'none' }),
    fc.constantFrom('', '/', '0/'),
  );
  const sibling = fc.tuple(host, port, address);
  const instanceOf = ([host, port, [urlHost, urlPort, path]], at) => {
    const healthCheckUrl = `http://${urlHost ?? host}${urlPort === 'none' ? '' : `:${urlPort ?? port}`}${path}`;
    const urls = Object.fromEntries(URLS.map((key) => [key, undefined]));
    return { ...FLEET[0], ...urls, id: `i${at}`, host, port, healthCheckUrl };
  };
  // Most siblings follow their own address, as real ones do.
  const follower = fc.tuple(
    host,
    port,
    fc.tuple(fc.constant(null), fc.constantFrom(null, 'none', 80), fc.constant('/')),
  );
  const fleet = fc.array(fc.oneof(sibling, follower, follower, follower), { minLength: 2, maxLength: 5 });
  return forAny(fleet.map((siblings) => JSON.stringify(documentOf(siblings.map(instanceOf)))));
});

test('any text in any field of one record is kept', () => {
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

test('it makes no difference where the parts of a reply end', async () => {
  const body = Buffer.from(JSON.stringify(documentOf(FLEET)));
  for (const size of [1, 7, 64, 1000, body.indexOf(']},{"name":') + 2]) {
    let readings = 0;
    async function* parts() {
      readings++;
      for (let at = 0; at < body.length; at += size) yield body.subarray(at, at + size);
    }
    const { instances } = await readRegistry({ ...replyOf(''), parts }, new Store());
    assert.equal([instances.map((packed) => packed.unpack()), readings], [FLEET, 1]);
  }
});

test('other work gets its turns while a large registry is read', async () => {
  const instances = Array.from({ length: 1000 }, (_, at) => usual(`app${at % 50}`, at));
  const reading = readRegistry(replyOf(JSON.stringify(documentOf(instances))), new Store());
  assert.is(await Promise.race([reading, new Promise((resolve) => setImmediate(resolve, 'a turn'))]), 'a turn');
  assert.is((await reading).instances.length, 1000);
});

test.run();
