import { SEARCH_KEYS } from '../sources/load-sources.ts';
import { NOT_FETCHED } from '../sources/locations.ts';
import type { Reading } from './reading.ts';
import { alike, Section } from './section.ts';

const NO_ROUTES = 'ribbonkit has no routes: proxy to http://{service} through a balanced client or agent.';
const NO_BREAKERS = 'Failing servers are ejected without it. For a time limit, give the service "attemptTimeoutMs".';

/** Warns of a config server, whose settings would have come before everything that is read here. */
export function warnOfConfigServer(reading: Reading): void {
  const cloud = new Section(reading, 'spring.cloud');
  // These only rank or check a config server's settings.
  cloud.needless([
    'config.allow-override',
    'config.override-none',
    'config.override-system-properties',
    'config.initialize-on-context-refresh',
    'config.import-check.enabled',
  ]);
  cloud.unsupported({ 'config.*': `No config server is asked: ${NOT_FETCHED}` });
}

/** Warns of the keys by which other parts of a Spring app would change its settings, its discovery or its calls. */
export function warnOfOtherProducts(reading: Reading): void {
  new Section(reading, '').unsupported({
    ...alike(
      ['name', 'location', 'additional-location'].map((key) => `spring.cloud.bootstrap.${key}`),
      'Name the file in spring.config.import.',
    ),
    'spring.cloud.consul.*': 'For Consul, add the plugin consul() from ribbonkit/consul in code.',
    ...alike(
      ['kubernetes', 'nacos', 'zookeeper'].map((name) => `spring.cloud.${name}.*`),
      'Files set up discovery through Eureka only. Give a service from elsewhere a "list" in code.',
    ),
    ...alike(['zuul.*', 'spring.cloud.gateway.*'], NO_ROUTES),
    ...alike(['hystrix.*', 'resilience4j.*', 'spring.cloud.circuitbreaker.*'], NO_BREAKERS),
    ...alike(
      ['client', 'clients', 'reactiveclient', 'serviceclient'].map((name) => `spring.http.${name}.*`),
      'Set it on your HTTP client.',
    ),
    'niws.loadbalancer.*': 'Give the service the option "ejection" in code.',
  });

  for (const key of Object.values(SEARCH_KEYS)) {
    const inFile = reading.layers.find(
      key,
      ({ origin }) => !/^(the environment|SPRING_APPLICATION_JSON)$/.test(origin),
    );
    if (inFile[0])
      reading.warn(inFile[0], 'has no effect in a file. Set it as a variable, or use spring.config.import.');
  }
}
