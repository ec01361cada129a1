import * as assert from 'uvu/assert';
import { startRegistry } from '../../../integrations/registry/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { load, properties, yml } from './support.ts';

const test = suite('config: keys');
const NAME = 'spring.application.name: till';
const ZONE = 'eureka.client.service-url.defaultZone';

test("an app's keys become the options of the client and of the registration", async () => {
  const { instance, server, eureka, ribbon, warnings } = await load(
    yml(
      NAME,
      'server: {port: 4100, address: 127.0.0.1}',
      'eureka.client: {fetchRegistry: TRUE, disableDelta: on, eurekaServerReadTimeoutSeconds: 3}',
      'eureka.client.proxy-host: proxy.example',
      'eureka.instance:',
      '  {hostname: till.example, instanceId: till-1, preferIpAddress: true, initialStatus: out-of-service,',
      '  leaseRenewalIntervalInSeconds: 5, leaseExpirationDurationInSeconds: 1m, healthCheckUrlPath: ok,',
      '  metadataMap: {zone: north, build: }}',
    ),
  );
  assert.equal(server, { port: 4100, host: '127.0.0.1' });
  assert.equal(instance, {
    name: 'till',
    id: 'till-1',
    host: 'till.example',
    port: 4100,
    zone: 'north',
    metadata: { 'management.port': '4100', zone: 'north', build: '' },
    status: 'OUT_OF_SERVICE',
    healthPath: '/ok',
  });
  assert.equal(eureka, {
    fetch: true,
    delta: false,
    requestTimeoutMs: 3000,
    proxy: 'http://proxy.example:80',
    heartbeatIntervalMs: 5000,
    leaseDurationMs: 60_000,
    instance: { preferIpAddress: true },
  });
  assert.equal([ribbon.zone, warnings], ['north', []]);
});

test('host and id are left to registration, and so is a port of 0', async () => {
  assert.equal((await load(yml(NAME))).instance, { name: 'till', port: 8080, metadata: { 'management.port': '8080' } });
  assert.equal((await load(yml(NAME, 'server.port: 0'))).instance, { name: 'till', metadata: {} });
});

test("with an appname, callers still find the app by Spring's name", async () => {
  const { instance, eureka } = await load(yml(NAME, 'eureka.instance.appname: checkout'));
  assert.equal([instance.name, eureka.instance.vipAddress], ['checkout', 'till']);
});

test('the secure port stands beside the plain one, or replaces it', async () => {
  const secure = 'eureka.instance: {securePortEnabled: true, securePort: 8443}';
  const both = await load(yml(NAME, secure));
  assert.equal(
    [both.instance.port, both.instance.secure, both.eureka.instance],
    [8080, undefined, { securePort: 8443 }],
  );
  const { instance } = await load(yml(NAME, secure, 'eureka.instance.nonSecurePortEnabled: false'));
  assert.equal([instance.port, instance.secure], [8443, true]);
});

test('the registry is set by any spelling of defaultZone, by zones, by DNS or in code', async () => {
  const urlsOf = async (files, options) => (await load(files, options)).eureka.serviceUrls;
  const expected = ['http://a:1/eureka/', 'http://b:2/eureka/'];
  const typed = 'http://a:1/eureka, http://b:2/eureka/';
  assert.equal(await urlsOf(yml(`${ZONE}: ${typed}`)), expected);
  assert.equal(await urlsOf(yml(`${ZONE}: [${typed}]`)), expected);
  assert.equal(await urlsOf(properties(`eureka.client.serviceUrl.default-zone=${typed}`)), expected);
  assert.equal(
    await urlsOf(yml(`${ZONE}: [x, y, z]`), { env: { EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: typed } }),
    expected,
  );
  const zones = yml(
    'eureka.client: {region: west, availabilityZones.west: "z1, z2"}',
    'eureka.client.serviceUrl: {z2: "http://b:2/eureka", z1: "http://a:1/eureka", far: "http://c:3/eureka"}',
  );
  assert.equal(await urlsOf(zones), expected);

  const dns = yml('eureka.client: {useDnsForFetchingServiceUrls: true, eurekaServerDNSName: shop.example}');
  assert.equal((await load(dns)).eureka, { dns: { domain: 'shop.example' } });
  assert.equal((await load(dns, { eureka: { serviceUrls: expected } })).eureka, { serviceUrls: expected });
  assert.equal((await load(yml('eureka.client.enabled: false', `${ZONE}: \${UNSET}`))).eureka, {
    register: false,
    fetch: false,
  });
});

test('an app whose registration is switched off runs as it is', async ({ defer }) => {
  const config = await load(yml(NAME, 'eureka.client.enabled: false'));
  const ribbon = createRibbon(config.ribbon);
  defer(() => ribbon.close());
  assert.is((await ribbon.register(config.instance)).id, 'till:8080');
});

test("Ribbon's keys become a service's options", async () => {
  const { ribbon, warnings } = await load(
    yml(
      'ribbon: {ReadTimeout: 1500, eager-load: {enabled: true, clients: "stock, Tax"}}',
      'stock.ribbon:',
      '  listOfServers: a:1, http://b:2/path',
      '  MaxAutoRetries: 2',
      '  MaxAutoRetriesNextServer: 1',
      '  OkToRetryOnAllOperations: true',
      '  retryableStatusCodes: 503, 429',
      'Tax.ribbon: {listOfServers: "c:3", IsSecure: true, ReadTimeout: 2s}',
    ),
  );
  assert.equal(ribbon.services, {
    stock: {
      servers: ['a:1', 'http://b:2'],
      attemptTimeoutMs: 1500,
      retry: { limit: 5, sameServer: 2, maxServers: 2, nonIdempotent: true, statuses: [503, 429] },
    },
    Tax: { servers: ['https://c:3'], attemptTimeoutMs: 2000 },
  });
  assert.equal([ribbon.defaults, ribbon.eager, warnings], [{ attemptTimeoutMs: 1500 }, ['stock', 'Tax'], []]);
});

test('a ribbon made from retry keys makes the attempts that Ribbon would', async ({ defer }) => {
  const keys = ['listOfServers=a:1,b:2,c:3', 'MaxAutoRetries=2', 'MaxAutoRetriesNextServer=1'];
  const config = await load(properties('eureka.client.enabled=false', ...keys.map((key) => `stock.ribbon.${key}`)));
  const ribbon = createRibbon(config.ribbon);
  defer(() => ribbon.close());
  const hosts = [];
  const fail = ({ host }) => Promise.reject(new Error(String(hosts.push(host))));
  await failureOf(ribbon.execute('stock', fail, { idempotent: true }));
  assert.equal(hosts, [...Array(3).fill(hosts[0]), ...Array(3).fill(hosts[3])]);
  assert.is(new Set(hosts).size, 2);
});

test("Ribbon's classes become our plugins, for the service that names them", async () => {
  const optionsOf = async (key, value) => {
    const { ribbon } = await load(yml(`stock.ribbon.${key}: com.netflix.loadbalancer.${value}`));
    assert.is(ribbon.defaults, undefined);
    return ribbon.services.stock;
  };
  for (const name of ['roundRobin', 'random', 'bestAvailable', 'availabilityFiltering', 'weightedResponseTime']) {
    const javaName = `${name[0].toUpperCase()}${name.slice(1)}Rule`;
    assert.is((await optionsOf('NFLoadBalancerRuleClassName', javaName)).rule.name, name);
  }
  assert.match((await optionsOf('NFLoadBalancerRuleClassName', 'ZoneAvoidanceRule')).rule.name, /^zoneAvoidance/);
  assert.is((await optionsOf('NFLoadBalancerPingClassName', 'PingUrl')).ping.name, 'httpPing');
  assert.is((await optionsOf('NIWSServerListFilterClassName', 'ServerListSubsetFilter')).filters[0].name, 'subset');
  assert.equal((await optionsOf('NIWSServerListClassName', 'ConfigurationBasedServerList')).servers, []);
});

test('a service can switch off what is set for all', async () => {
  const { ribbon } = await load(
    yml(
      'ribbon: {EnableZoneAffinity: true, NFLoadBalancerPingClassName: PingUrl}',
      'stock.ribbon: {EnableZoneAffinity: false, NFLoadBalancerPingClassName: DummyPing}',
    ),
  );
  assert.equal([ribbon.defaults.filters[0].name, ribbon.defaults.ping.name], ['zoneAffinity', 'httpPing']);
  assert.equal([ribbon.services.stock.filters, ribbon.services.stock.ping.name], [[], 'none']);
});

test("Spring Cloud LoadBalancer's keys apply to all services or to one", async () => {
  const { ribbon, warnings } = await load(
    yml(
      'spring.cloud.loadbalancer:',
      '  zone: north',
      '  configurations: zone-preference',
      '  retry.max-retries-on-next-service-instance: 3',
      '  hint.tax: canary',
      '  clients.stock: {configurations: health-check, health-check.interval: 5s, retry.enabled: false}',
    ),
  );
  const { zone, defaults, services } = ribbon;
  assert.equal(
    [zone, defaults.filters[0].name, defaults.retry],
    ['north', 'zonePreference', { limit: 3, maxServers: 4 }],
  );
  assert.equal(
    [services.stock.ping.name, services.stock.pingIntervalMs, services.stock.retry],
    ['httpPing', 5000, false],
  );
  assert.equal([services.tax.rule.name, warnings], ['byMetadata(adaptive)', []]);
});

test('variables configure a service whose name has a dash', async () => {
  const env = { PRICE_LIST_RIBBON_LISTOFSERVERS: 'b:2' };
  for (const files of [{}, yml('price-list.ribbon.listOfServers: a:1')]) {
    assert.equal((await load(files, { env })).ribbon.services, { 'price-list': { servers: ['b:2'] } });
  }
});

test('a key of ours that has no effect gets one warning', async () => {
  const cases = {
    'eureka.client.fetch-regsitry: true': /yml:2, "eureka.client.fetch-regsitry" .*Did you mean "fetch-registry"/,
    'eureka.instance.hostnmae: a': /Did you mean "hostname"/,
    'stock.ribbon.listOfServer: a:1': /Did you mean "listOfServers"/,
    'spring.cloud.loadbalancer.clients.stock.retry.enable: true': /Did you mean "retry.enabled"/,
    'ribbon.ConnectTimeout: 5': /is not supported.*connectTimeoutMs/,
    'ribbon.NFLoadBalancerRuleClassName: com.shop.RandomRul': /Did you mean RandomRule/,
    'eureka.client.filter-only-up-instances: false': /it is always true/,
    'eureka.instance.lease-expiration-duration-in-seconds: 10': /would end between heartbeats/,
    'server.port: 0\neureka.instance.instance-id: till:${server.port}': /yml:3.*would replace each other/,
    'spring.config.import: other.yml': /Settings from there are not read/,
    'eureka.client.serviceUrl.defaultZon: http://a/eureka': /taken to be on localhost/,
    'eureka.client.serviceUrl.defaultZone:': /is empty, so the registry is taken to be on localhost/,
    'eureka.client.serviceUrl: {defaultZone: }': /is empty/,
    'eureka.client.defaultZone: http://a/eureka': /Did you mean "eureka.client.service-url.defaultZone"/,
    'eureka.instance.client.serviceUrl.defaultZone: http://a/eureka': /Did you mean "eureka.client.service-url/,
    'spring.eureka.client.serviceUrl.defaultZone: http://a/eureka': /Did you mean "eureka.client.service-url/,
    'eurkea.instance.hostname: a': /Did you mean "eureka.instance"/,
  };
  for (const [line, expected] of Object.entries(cases)) {
    const { warnings } = await load(yml(NAME, line));
    assert.is(warnings.length, 1, `${line}: ${warnings.join('\n')}`);
    assert.match(warnings[0], expected);
  }
  assert.match((await load({})).warnings[0], /No settings were found/);
  assert.match((await load(yml('server.port: 1'))).warnings[0], /has no name/);
});

test('files that name only the registry warn of the missing name once an app registers without one', async ({
  defer,
}) => {
  const registry = await startRegistry({ port: 0 });
  defer(() => registry.close());
  const { instance, warnings, ...config } = await load(yml(`${ZONE}: ${registry.url}`));
  const ribbon = createRibbon(config.ribbon);
  defer(() => ribbon.close());
  await ribbon.register({ ...instance, host: '127.0.0.1', name: 'till' });
  assert.equal(warnings, []);
  await ribbon.register({ ...instance, host: '127.0.0.1' });
  assert.match(warnings.join(), /^This app has no name/);
});

test('other sections pass in silence', async () => {
  const others = ['eureka.server.enable-self-preservation: false', 'logging.level.com.netflix.ribbon.x: ${UNSET}'];
  const { warnings, ribbon } = await load(yml(NAME, ...others, 'info.version: @project.version@'));
  assert.equal([warnings, ribbon.services], [[], undefined]);
});

test.run();
