// Sets of files and variables, each for one rule of Spring's. Where ribbonkit has a default of its own, BASE sets a value.

const BASE = `spring.application.name: shop
server.port: 4100
eureka.client.service-url.defaultZone: http://registry.example.test/eureka/
eureka.instance: {hostname: shop.example.test, ip-address: 192.0.2.1, instance-id: shop-1,
  health-check-url-path: /health, status-page-url-path: /info}
`;
const mark = (name, value) => `eureka.instance.metadata-map.${name}: ${value}\n`;
const app = (text, files = {}, env = {}) => ({ files: { 'application.yml': `${BASE}---\n${text}\n`, ...files }, env });

/** What every train reads alike. */
export const COMMON = {
  'the base alone': app(''),
  'discovery switched off': app('spring.cloud.discovery.enabled: false'),
  'the client switched off': app('', {}, { EUREKA_CLIENT_ENABLED: 'false' }),
  'auto-registration switched off': app('spring.cloud.service-registry.auto-registration.enabled: false'),
  'registering and fetching switched off': app('eureka.client: {registerWithEureka: no, fetch_registry: off}'),
  'an app name beside the VIP address': app(
    'eureka.instance: {appname: till, a-s-g-name: till-v2, appGroupName: shops}',
  ),
  'a host name as the address': app('eureka.instance: {ip-address: localhost, prefer-ip-address: true}'),
  'a URL and a fragment in the path keys': app(
    'eureka.instance: {health-check-url-path: "http://probe.example.test/shop", status-page-url-path: "/docs?v=2#/"}',
  ),
  'whole URLs': app(
    'eureka.instance: {home-page-url: "https://shop.example.test/", status-page-url: "https://${eureka.instance.hostname}/about"}',
  ),
  'registries by zone': app(`eureka.instance.metadata-map.zone: b
eureka.client:
  region: west
  availability-zones.west: b,a
  service-url: {a: "http://a.example.test/eureka", b: "http://b.example.test/eureka/,http://c.example.test/eureka"}`),
  "Kubernetes' links for Services named like our sections": app(
    mark('peer', '${RIBBON_SERVICE_HOST}'),
    {},
    { RIBBON_PORT: 'tcp://192.0.2.9:80', RIBBON_SERVICE_HOST: '192.0.2.9', EUREKA_CLIENT_PORT: 'tcp://192.0.2.8:80' },
  ),
  "Cloud Foundry's variables": app(
    `eureka.instance: {hostname: "\${vcap.application.uris[1]}", instance-id: "\${vcap.application.instance_index}"}
${mark('uris', '${vcap.application.uris}')}${mark('plan', '${vcap.services.my-db.credentials.limits.plan}')}`,
    {},
    {
      VCAP_APPLICATION: JSON.stringify({ instance_index: 3, uris: ['a.example.test', 'b.example.test'] }),
      VCAP_SERVICES: JSON.stringify({ sql: [{ name: 'my-db', credentials: { limits: { plan: 'small' } } }] }),
    },
  ),
  'variables in placeholders': app(
    mark('a', '${node-name}') + mark('b', '${NODE-NAME}') + mark('c', '${node.name}') + mark('d', '${NODENAME:unset}'),
    {},
    { NODE_NAME: 'node7' },
  ),
  'a placeholder with no value in metadata': app(mark('build', '${git.commit}-${server.port}')),
  'another name for the files': app(
    mark('a', 'main'),
    { 'shop.yml': BASE + mark('b', 'shop') },
    { SPRING_CONFIG_NAME: 'shop' },
  ),
  'an additional location': app(
    mark('a', 'main') + mark('b', 'main'),
    { 'etc/application.yml': mark('a', 'etc') },
    { SPRING_CONFIG_ADDITIONAL_LOCATION: 'file:./etc/' },
  ),
};

/** What Spring Boot has read since 2.4. */
export const CURRENT = {
  'imports of imports, relative to their importer': app('spring.config.import: more/one.yml', {
    'more/one.yml': `spring.config.import: [two.yml, "file:./two.yml"]\n${mark('a', 'one')}`,
    'more/two.yml': mark('a', 'inner') + mark('b', 'inner'),
    'two.yml': mark('b', 'outer'),
  }),
  'a cycle of imports': app('spring.config.import: one.yml', {
    'one.yml': `spring.config.import: two.yml\n${mark('a', 'one')}`,
    'two.yml': `spring.config.import: one.yml\n${mark('a', 'two')}`,
  }),
  'an import that chooses the profile': app('spring.config.import: one.yml', {
    'one.yml': 'spring.profiles.active: eu\n',
    'application-eu.yml': mark('a', 'eu'),
  }),
  'an extension hint, and a placeholder in an import': app(
    `spring.config.import: "file:\${SETTINGS:.env}[.properties]"\n${mark('a', '${TIER}')}`,
    { '.env': 'TIER=gold\n' },
  ),
  'a wildcard': app('spring.config.import: ["configtree:./mounts/*/"]', {
    'mounts/a/eureka.instance.metadata-map.a': 'a\n',
    'mounts/b/eureka/instance/metadata-map/a': 'b\n',
  }),
  'locations in a group': app(
    '',
    { 'a/application.yml': BASE, 'a/application-eu.yml': mark('a', 'a-eu'), 'b/application.yml': mark('a', 'b') },
    { SPRING_CONFIG_LOCATION: 'file:./a/;file:./b/', SPRING_PROFILES_ACTIVE: 'eu' },
  ),
  'locations in a list': app(
    '',
    { 'a/application.yml': BASE, 'a/application-eu.yml': mark('a', 'a-eu'), 'b/application.yml': mark('a', 'b') },
    { SPRING_CONFIG_LOCATION: 'file:./a/,file:./b/', SPRING_PROFILES_ACTIVE: 'eu' },
  ),
  'a declared platform': app(
    `spring.main.cloud-platform: kubernetes\n---\nspring.config.activate.on-cloud-platform: kubernetes\n${mark('a', 'pod')}`,
  ),
};

/** What Spring Boot read before 2.4. */
export const LEGACY = {
  "an include in a profile's file": app(`spring.profiles.active: prod,eu\n${mark('a', 'main')}`, {
    'application-prod.yml': `spring.profiles.include: registry\n${mark('a', 'prod')}${mark('b', 'prod')}`,
    'application-registry.yml': mark('a', 'registry') + mark('b', 'registry'),
    'application-eu.yml': mark('b', 'eu'),
  }),
  "an include in a profile's document": app(
    `spring.profiles.active: prod\n---\nspring.profiles: prod\nspring.profiles.include: registry\n${mark('a', 'prod')}`,
    { 'application-registry.yml': mark('a', 'registry') },
  ),
  'bootstrap files beneath the application files': app(mark('a', 'main'), {
    'bootstrap.yml': mark('a', 'bootstrap') + mark('b', 'bootstrap'),
  }),
  'active profiles in both bootstrap.yml and application.yml': app('spring.profiles.active: two', {
    'bootstrap.yml': 'spring.profiles.active: one\n',
    'bootstrap-one.yml': mark('a', 'one'),
    'application-one.yml': mark('b', 'one'),
    'application-two.yml': mark('b', 'two') + mark('c', 'two'),
  }),
  'an active profile in application.yml alone': app('spring.profiles.active: two', {
    'bootstrap.yml': mark('a', 'bootstrap'),
    'bootstrap-two.yml': mark('a', 'two'),
  }),
};
