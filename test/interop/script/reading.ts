import { amazon, record } from '../support/records.ts';
import { AS_JSON, AS_XML, get, ONE, post, put, register, remove } from './steps.ts';

const WHOLE = {
  sid: 'seven',
  appGroupName: 'shop',
  countryId: 2,
  securePort: { $: 8443, '@enabled': 'true' },
  metadata: { zone: 'east', build_id: '41', team: '支付', 'a/b$c': '<&>"\'', 'management.port': '9' },
  homePageUrl: 'http://localhost:9/',
  statusPageUrl: 'http://localhost:9/info',
  healthCheckUrl: 'http://localhost:9/health',
  secureHealthCheckUrl: 'https://localhost:8443/health',
  vipAddress: 'orders,Shop',
  secureVipAddress: 'orders-tls',
  asgName: 'orders-v1',
};
const CLOUD = amazon({ 'instance-id': 'i-1', 'availability-zone': 'us-east-1a', 'ami-id': 'ami-1' });
const COMPACT = { 'x-eureka-accept': 'compact' };
const GZIP = { 'accept-encoding': 'gzip' };

const inBothFormats = (path, label = path, headers = {}) => [
  get(`${label} in JSON`, path, { ...AS_JSON, ...headers }),
  get(`${label} in XML`, path, { ...AS_XML, ...headers }),
];

export const reading = {
  'an empty registry': [
    ...['apps', 'apps/delta', 'vips/none'].flatMap((path) => inBothFormats(path)),
    ...['apps/NONE', 'apps/NONE/a', 'instances/a'].flatMap((path) => inBothFormats(path)),
  ],

  'every read route': [
    register('a whole record', WHOLE),
    post('an Amazon record', 'apps/BILLING', {
      instance: record('BILLING', 'b', { dataCenterInfo: CLOUD, status: 'DOWN', metadata: {} }),
    }),
    ...['apps', 'apps/delta', 'apps/ORDERS', ONE, 'apps/BILLING/b', 'instances/a', 'vips/Shop', 'svips/orders-tls'] //
      .flatMap((path) => inBothFormats(path)),
    ...['apps', 'apps/ORDERS', 'vips/billing', ONE].flatMap((path) => inBothFormats(path, `compact ${path}`, COMPACT)),
    get('a VIP in another case', 'vips/SHOP'),
    get('a plain VIP asked for as secure', 'svips/billing'),
    get('an app in lower case', 'apps/orders'),
    get('an id in another case', 'apps/ORDERS/A'),
    get('unknown regions', 'apps?regions=Mars,moon'),
    put('override', `${ONE}/status?value=OUT_OF_SERVICE`),
    ...inBothFormats(ONE, 'an overridden instance'),
    remove('cancel', 'apps/BILLING/b'),
    get('a delta with a change and a removal', 'apps/delta'),
  ],

  negotiation: [
    register('register'),
    ...['apps', 'apps/ORDERS', ONE].flatMap((path) => [
      get(`${path} with no Accept`, path, {}),
      get(`${path} for any type`, path, { accept: '*/*' }),
      get(`${path} for HTML only`, path, { accept: 'text/html' }),
      get(`${path} for XML, then JSON`, path, { accept: 'application/xml, application/json' }),
      get(`${path} for JSON, then any`, path, { accept: 'application/json, text/plain, */*' }),
      get(`${path} with gzip`, path, { ...AS_JSON, ...GZIP }),
    ]),
    get('a delta with gzip', 'apps/delta', { ...AS_JSON, ...GZIP }),
    get('XML with gzip', 'apps', { ...AS_XML, ...GZIP }),
  ],

  paths: [
    register('register'),
    ...['apps/', 'v2/apps', 'v2/apps/', 'apps/ORDERS/', `${ONE}/`, '/apps', 'apps//ORDERS', 'nothing'].map((path) =>
      get(path, path),
    ),
    get('server status in JSON', 'status'),
    get('status overrides', 'serverinfo/statusoverrides'),
    put('an auto scaling group', 'asg/orders-v1/status?value=DISABLED'),
    put('an auto scaling group, bad value', 'asg/orders-v1/status?value=MAYBE'),
    remove('DELETE of everything', 'apps'),
    put('PUT of an app', 'apps/ORDERS'),
    ['HEAD of apps', 'HEAD', 'apps', { headers: AS_JSON }],
  ],
};
