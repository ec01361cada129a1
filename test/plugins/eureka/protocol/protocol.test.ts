import assert from 'node:assert/strict';
import fc from 'fast-check';
import {
  aliveFrame,
  changesFrame,
  FrameReader,
  hashOf,
  readInstance,
  readListing,
  readyFrame,
  writeCompactInstance,
  writeInstance,
  zoneOf,
} from '../../../../plugins/eureka/protocol/index.ts';
import { readXml } from '../../../../plugins/eureka/protocol/xml/read.ts';
import { writeXml } from '../../../../plugins/eureka/protocol/xml/write.ts';
import { suite } from '../../../support/suite.ts';
import { anyInstance, mangled, spoilt } from './arbitraries.ts';

const test = suite('Eureka documents');
const MALFORMED = { code: 'ERR_MALFORMED_DOCUMENT' };
const LEAST = { instanceId: 'a', app: 'orders', hostName: 'h', ipAddr: '127.0.0.1' };
const read = (changes) => readInstance({ ...LEAST, ...changes });
const wire = (value) => JSON.parse(JSON.stringify(value));
const listingOf = (instance) => ({ applications: { apps__hashcode: 'UP_1_', application: [{ name: 'A', instance }] } });

test('any record survives JSON and XML unchanged', () => {
  fc.assert(
    fc.property(anyInstance, (instance) => {
      assert.deepEqual(readInstance(wire(writeInstance(instance))), instance);
      assert.deepEqual(readInstance(readXml(writeXml('instance', writeInstance(instance)), 32).instance), instance);
    }),
    { seed: 1, numRuns: 400 },
  );
});

test('reads ports in every form that is written', () => {
  for (const port of [4100, { $: 4100 }, { $: '4100', '@enabled': 'true' }, { $: 4100, '@enabled': true }]) {
    assert.deepEqual([read({ port }).port, read({ port }).portEnabled], [4100, true]);
  }
  assert.equal(read({ port: { $: 1, '@enabled': 'false' } }).portEnabled, false);
  const { port, securePort, securePortEnabled } = read({});
  assert.deepEqual([port, securePort, securePortEnabled], [7001, 7002, false]);
  assert.equal(read({ port: { $: null } }).port, 0);
  for (const bad of ['eighty', -1, 65_536, 1.5, []]) assert.throws(() => read({ port: { $: bad } }), /"port"/);
});

test('reads statuses, overrides and leases leniently', () => {
  assert.deepEqual(
    [undefined, 'down', 'SLEEPY'].map((status) => read({ status }).status),
    ['UP', 'DOWN', 'UNKNOWN'],
  );
  assert.equal(read({ overriddenstatus: 'DOWN' }).overriddenStatus, 'DOWN');
  assert.equal(read({ overriddenStatus: 'UNKNOWN' }).overriddenStatus, undefined);
  const { heartbeatIntervalMs, leaseDurationMs } = read({
    leaseInfo: { renewalIntervalInSecs: 0, durationInSecs: -1 },
  });
  assert.deepEqual([heartbeatIntervalMs, leaseDurationMs], [30_000, 90_000]);
});

test('metadata is text without a prototype or a class marker', () => {
  const metadata = JSON.parse('{"@class":"x","__proto__":"p","n":1,"gone":null,"deep":{"a":1}}');
  assert.deepEqual(Object.entries(read({ metadata }).metadata), [
    ['__proto__', 'p'],
    ['n', '1'],
    ['deep', '{"a":1}'],
  ]);
  assert.equal(read({ metadata: { class: 'java.util.Collections$EmptyMap' } }).metadata.class, undefined);
  assert.equal(read({}).metadata.constructor, undefined);
});

test('a record without an id gets the one that Spring would give it', () => {
  const amazon = { name: 'Amazon', metadata: { 'instance-id': 'i-1', 'availability-zone': 'z' } };
  assert.equal(read({ instanceId: '' }).id, 'h');
  assert.equal(read({ instanceId: null, metadata: { instanceId: 'x' } }).id, 'h:x');
  assert.equal(read({ instanceId: null, dataCenterInfo: amazon }).id, 'i-1');
  assert.equal(zoneOf(read({ dataCenterInfo: amazon })), 'z');
  const nameless = [1, 2, 3].map((last) => ({ ...LEAST, instanceId: '', ipAddr: `127.0.0.${last}` }));
  assert.equal(new Set(readListing(listingOf(nameless)).instances.map(({ id }) => id)).size, 3);
});

test('writes data centres as Java reads them', () => {
  const written = (dataCenterInfo) => Object.keys(writeInstance(read({ dataCenterInfo })).dataCenterInfo);
  assert.deepEqual(written({ metadata: { a: 'b' }, name: 'MyOwn' }), ['@class', 'name']);
  assert.deepEqual(written({ name: 'Amazon' }), ['@class', 'name', 'metadata']);
  const cloud = read({ dataCenterInfo: { name: 'Amazon', metadata: { 'instance-id': 'i', 'ami-id': 'x' } } });
  const compact = wire(writeCompactInstance(cloud, { action: 'ADDED', updatedAt: 5 }));
  assert.deepEqual([compact.dataCenterInfo.metadata, compact.metadata], [{ 'instance-id': 'i' }, undefined]);
});

test('a listing skips a bad record, takes an object for a list of one, and is refused if it is none', () => {
  const listing = readListing(
    listingOf([LEAST, { ...LEAST, instanceId: 'b', port: 'x' }, { ...LEAST, instanceId: 'c', actionType: 'DELETED' }]),
  );
  const ids = (list) => list.map(({ id }) => id);
  assert.deepEqual([listing.instances, listing.skipped, listing.removed].map(ids), [['a'], ['b'], ['c']]);
  assert.deepEqual(ids(readListing({ applications: { application: { instance: LEAST } } }).instances), ['a']);
  for (const other of [null, [], {}, { applications: {} }]) assert.throws(() => readListing(other), MALFORMED);
});

test('the hash counts every status, in alphabetical order', () => {
  assert.equal(hashOf([]), '');
  assert.equal(hashOf(['UP', 'STARTING', 'UP', 'DOWN'].map((status) => ({ status }))), 'DOWN_1_STARTING_1_UP_2_');
});

test('XML names are escaped as XStream escapes them', () => {
  const xml = writeXml('metadata', { build_id: '支付', 'a/b$c.d-e': '<&>', '1st': '' });
  assert.equal(
    xml,
    '<metadata><build__id>支付</build__id><a_.002fb_-c.d-e>&lt;&amp;&gt;</a_.002fb_-c.d-e><_.0031st></_.0031st></metadata>',
  );
});

test('XML with a DTD, an entity or too much nesting is refused', () => {
  assert.throws(() => readXml('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', 32), /DTD is not allowed/);
  assert.throws(() => readXml('<a>&e;</a>', 32), /undefined entity/);
  assert.deepEqual(readXml('<a><b>&#20184;<![CDATA[<]]></b></a>', 2), { a: { b: '付<' } });
  assert.throws(() => readXml('<a><b><c/></b></a>', 2), /maxDepth \(2\)/);
});

const STREAM =
  readyFrame(9) + changesFrame('c', 'UP_1_', [JSON.stringify(LEAST)]) + 'data: {"type":"new"}\n\n' + aliveFrame();

test('watch frames are read the same wherever the stream is cut', () => {
  const whole = new FrameReader(1000).read(STREAM);
  assert.deepEqual(
    whole.map(({ type }) => type),
    ['ready', 'changes', 'alive'],
  );
  assert.deepEqual([whole[1].cursor, whole[1].listing.hash, whole[1].listing.instances], ['c', 'UP_1_', [read({})]]);
  for (let at = 0; at < STREAM.length; at++) {
    const reader = new FrameReader(1000);
    assert.deepEqual([...reader.read(STREAM.slice(0, at)), ...reader.read(STREAM.slice(at))], whole);
  }
  assert.throws(() => new FrameReader(5).read('data: {"ty'), /too long/);
});

test('whatever a decoder is given, it reads it or calls it malformed', () => {
  const document = wire(listingOf([writeInstance(read({ metadata: { a: 'b' } }))]));
  const decoders = [
    [spoilt(document), readListing],
    [mangled(writeXml('applications', document.applications)), (bytes) => readListing(readXml(String(bytes), 32))],
    [mangled(STREAM), (bytes) => new FrameReader(1000).read(String(bytes))],
  ];
  for (const [input, decode] of decoders) {
    const outcomes = new Set();
    for (const sample of fc.sample(input, { seed: 2, numRuns: 400 })) {
      try {
        outcomes.add(decode(sample) && 'read');
      } catch (error) {
        outcomes.add(error.code ?? error.stack);
      }
    }
    assert.deepEqual([...outcomes].sort(), [MALFORMED.code, 'read']);
  }
});

test.run();
