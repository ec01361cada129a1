import { gzipSync } from 'node:zlib';
import { amazon, DIRTY_AT, record } from '../support/records.ts';
import { AS_XML, get, ONE, post, put, register, remove, thenRead } from './steps.ts';

const JSON_BODY = { 'content-type': 'application/json' };
const XML_BODY = { 'content-type': 'application/xml' };
const GOOD = JSON.stringify({ instance: record('ORDERS', 'a') });

const xml = (more = '') => `<instance>
  <instanceId>a</instanceId><hostName>localhost</hostName><app>orders</app><ipAddr>127.0.0.1</ipAddr>
  <dataCenterInfo><name>MyOwn</name></dataCenterInfo><lastDirtyTimestamp>${DIRTY_AT}</lastDirtyTimestamp>${more}
</instance>`;

/** Each try starts with no instance, whatever became of the one before. */
const alone = (step, path = ONE) => [...thenRead(step, path), remove(`${step[0]}, cancel`, path)];
const variant = (name, changes, path = ONE) => alone(register(name, changes), path);
const raw = (name, body, headers) => alone(post(name, 'apps/ORDERS', body, headers));

export const registering = {
  'JSON registrations': [
    ...['status', 'port', 'securePort', 'leaseInfo', 'metadata', 'vipAddress'].flatMap((field) =>
      variant(`no ${field}`, { [field]: undefined }),
    ),
    ...variant('no id', { instanceId: undefined }, 'apps/ORDERS/localhost'),
    ...variant('an empty id', { instanceId: '' }, 'apps/ORDERS/localhost'),
    ...variant(
      'an id in metadata',
      { instanceId: undefined, metadata: { instanceId: 'x' } },
      'apps/ORDERS/localhost:x',
    ),
    remove('an id in metadata, cancel by host', 'apps/ORDERS/localhost'),
    ...variant('an Amazon id', { instanceId: undefined, dataCenterInfo: amazon({ 'instance-id': 'a' }) }),
    ...variant('Amazon with no id', { dataCenterInfo: amazon({ 'availability-zone': 'us-east-1a' }) }),
    ...variant('a lower-case app', { app: 'orders' }),
    ...variant('a lower-case status', { status: 'down' }),
    ...variant('an unheard-of status', { status: 'SLEEPY' }),
    ...variant('a port as text', { port: { $: '4100', '@enabled': true } }),
    ...variant('a port that is null', { port: { $: null, '@enabled': 'true' } }),
    ...variant('a bare port', { port: 4100 }),
    ...variant('a port out of range', { port: { $: 70_000, '@enabled': 'true' } }),
    ...variant('a port in words', { port: { $: 'eighty', '@enabled': 'true' } }),
    ...variant('a lease of zero', { leaseInfo: { renewalIntervalInSecs: 0, durationInSecs: -1 } }),
    ...variant('nulls and native values', {
      sid: 'na',
      asgName: null,
      appGroupName: null,
      lastDirtyTimestamp: DIRTY_AT,
    }),
    ...variant('an unknown scalar', { colour: 'red' }),
    ...variant('an unknown object', { colour: { red: 1 } }),
    ...variant('scalar metadata', { metadata: { number: 1, flag: true } }),
    ...variant('null metadata value', { metadata: { nothing: null } }),
    ...variant('nested metadata', { metadata: { nested: { a: 'b' } } }),
    ...variant('an empty metadata key', { metadata: { '': 'b' } }),
    ...variant('a control character', { metadata: { a: '\x01' } }),
    ...variant('a very long URL', { homePageUrl: 'u'.repeat(3000) }),
    ...variant('a class marker in metadata', { metadata: { '@class': 'java.util.Collections$EmptyMap', a: 'b' } }),
    ...variant('an override in the record', { overriddenStatus: 'OUT_OF_SERVICE' }),
    ...variant('an override in lower case', { overriddenstatus: 'OUT_OF_SERVICE' }),
    ...variant('the other class name', {
      dataCenterInfo: { '@class': 'com.netflix.appinfo.MyDataCenterInfo', name: 'MyOwn' },
    }),
    ...variant('a data centre with no class', { dataCenterInfo: { name: 'MyOwn' } }),
  ],

  'bad registrations': [
    ...['hostName', 'ipAddr', 'app', 'dataCenterInfo'].map((field) => register(`no ${field}`, { [field]: undefined })),
    ...['hostName', 'ipAddr', 'app'].map((field) => register(`an empty ${field}`, { [field]: '' })),
    register('neither id nor host', { instanceId: undefined, hostName: undefined }),
    register('another app', { app: 'BILLING' }),
    register('a nameless data centre', { dataCenterInfo: { '@class': 'com.netflix.appinfo.MyDataCenterInfo' } }),
    post('no wrapper', 'apps/ORDERS', record('ORDERS', 'a')),
    post('an array', 'apps/ORDERS', []),
    post('cut JSON', 'apps/ORDERS', GOOD.slice(0, 80), JSON_BODY),
    post('an empty body', 'apps/ORDERS', '', JSON_BODY),
    post('cut XML', 'apps/ORDERS', xml().slice(0, 80), { ...XML_BODY, ...AS_XML }),
    post('JSON labelled XML', 'apps/ORDERS', GOOD, XML_BODY),
    post('plain text', 'apps/ORDERS', GOOD, { 'content-type': 'text/plain' }),
    post('no content type', 'apps/ORDERS', GOOD),
    get('nothing was stored', 'apps'),
  ],

  'encodings and XML': [
    ...raw('UTF-8 named', GOOD, { 'content-type': 'application/json; charset=UTF-8' }),
    ...raw('UTF-16 named', GOOD, { 'content-type': 'application/json; charset=UTF-16' }),
    ...raw('a gzipped body', gzipSync(GOOD), { ...JSON_BODY, 'content-encoding': 'gzip' }),
    ...raw('the least XML', xml(), XML_BODY),
    ...raw('text/xml', xml(), { 'content-type': 'text/xml' }),
    ...raw('XML ports', xml('<port>80</port><securePort>443</securePort><status>down</status>'), XML_BODY),
    ...raw('XML escapes', xml('<metadata><a__b_-c_.002fd>&lt;支&#20184;</a__b_-c_.002fd></metadata>'), XML_BODY),
    ...raw('an unknown element', xml('<colour><red>1</red></colour>'), XML_BODY),
    ...raw('an XML port in words', xml('<port>eighty</port>'), XML_BODY),
    ...raw('a DTD', `<!DOCTYPE instance [<!ENTITY e "x">]>${xml('<vipAddress>&e;</vipAddress>')}`, XML_BODY),
  ],

  'odd ids': ['h:orders:80', 'a+b', 'a b', 'a#2', 'a?b', '50%', 'a;b', 'é支', '__proto__', 'http://h:80'].flatMap(
    (id) => {
      const path = `apps/ORDERS/${encodeURIComponent(id)}`;
      return [
        register(`${id}: register`, { instanceId: id }),
        put(`${id}: renew`, path),
        remove(`${id}: cancel`, path),
      ];
    },
  ),
};
