import { amazon, record } from './records.ts';

const TEXTS = {
  empty: '',
  spaces: ' a b ',
  markup: '<a href="x">&amp;]]>\'',
  escapes: '"\\/\\u0041',
  controls: '\0\x01\b\x1f',
  separators: '\t\r\n\x7f\x85\u2028\u2029\ufeff',
  noncharacters: '\ufffe\uffff',
  scripts: '支付 é ß İ 😀',
  'high surrogate': 'a\ud83d',
  'low surrogate': '\ude00a',
  macro: '${user.home} #{1} %s {0}',
  prototype: '__proto__',
  marker: '@class',
  'xml marker': 'class',
  'map class': 'java.util.Collections$EmptyMap',
  'field name': 'instance',
  dollar: '$',
  digits: '007',
  null: 'null',
};

const ODD_FIELDS = {
  ...Object.fromEntries(
    Object.entries(TEXTS).flatMap(([name, text]) => [
      [`${name} key`, { metadata: { [text]: 'v' } }],
      [`${name} value`, { metadata: { before: '1', key: text, after: '2' } }],
      [`${name} in Amazon`, { dataCenterInfo: amazon({ [text]: 'v', 'availability-zone': text, 'ami-id': text }) }],
      [`${name} elsewhere`, { vipAddress: text, secureVipAddress: text, asgName: text, homePageUrl: text }],
      [`${name} app`, { app: `ODD${text}` }],
    ]),
  ),
  // Jackson refuses a name of over 50,000 bytes.
  'long key': { metadata: { ['支'.repeat(17_000)]: 'v' } },
  // WebClient refuses a reply of over 256 KiB.
  'long value': { metadata: { key: 'v'.repeat(300_000) } },
  'long when escaped': { metadata: { key: '\x01'.repeat(50_000) } },
  'long URL': { homePageUrl: 'u'.repeat(300_000) },
  'marker among keys': { metadata: { '@class': 'java.util.HashMap', a: 'b' } },
  'native values': { metadata: { number: 1.5, flag: true, nothing: null } },
  'nested values': { metadata: { object: { a: { b: 1 } }, array: [1, [2]] } },
  'metadata as an array': { metadata: ['a'] },
  'metadata as text': { metadata: 'a' },
  'unknown fields': { colour: 'red', shape: { sides: [3] } },
  'lower-case status': { status: 'down' },
  'unheard-of status': { status: 'SLEEPY', overriddenStatus: 'DROWSY' },
  'no status': { status: undefined },
  'bare ports': { port: 4100, securePort: '4101' },
  'no ports': { port: undefined, securePort: undefined },
  'huge port': { port: { $: 2 ** 40, '@enabled': 'perhaps' } },
  'huge lease': { leaseInfo: { renewalIntervalInSecs: 2 ** 40, durationInSecs: 2 ** 31 } },
  'longest lease': { leaseInfo: { renewalIntervalInSecs: 2 ** 31 - 1, durationInSecs: 2 ** 31 - 1 } },
  'fractional lease': { leaseInfo: { renewalIntervalInSecs: 0.5, durationInSecs: 900.5 } },
  'huge timestamps': { lastDirtyTimestamp: '9'.repeat(30), lastUpdatedTimestamp: 1e300 },
  'odd country': { countryId: 'France', sid: { a: 1 } },
  'odd action': { actionType: 'DELETED', isCoordinatingDiscoveryServer: 'maybe' },
  'own data centre with metadata': { dataCenterInfo: { name: 'MyOwn', metadata: { a: 'b' } } },
  'Netflix data centre': { dataCenterInfo: { name: 'Netflix' } },
  'unheard-of data centre': { dataCenterInfo: { '@class': 'example.Cellar', name: 'Cellar' } },
  'Amazon without metadata': { dataCenterInfo: amazon(undefined) },
  'Amazon with nested metadata': { dataCenterInfo: amazon({ 'instance-id': { a: 1 }, mac: null }) },
};

/**
 * Offers records that a careless registry would pass on in a form that Java cannot read, each on `hostName`.
 * Returns the accepted ones as the registry now serves them.
 */
export async function registerOddRecords(registry, hostName) {
  const accepted = [];
  for (const [name, fields] of Object.entries(ODD_FIELDS)) {
    const instance = record('ODD', name.replaceAll(' ', '-'), { hostName, ...fields });
    const path = `apps/${encodeURIComponent(instance.app.toWellFormed())}`;
    const { status, text } = await registry.ask('POST', path, { instance });
    if (status === 400 || status === 413) continue;
    if (status !== 204) throw new Error(`Registering ${instance.instanceId} gave ${status} ${text}`);
    accepted.push(JSON.parse((await registry.ask('GET', `instances/${instance.instanceId}`)).text).instance);
  }
  if (accepted.length < 80) throw new Error(`Only ${accepted.length} odd records were accepted`);
  return accepted;
}
