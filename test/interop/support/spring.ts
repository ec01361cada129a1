import { basename } from 'node:path';
import { freePort, until } from '../../support/net.ts';
import { classpathOf, javaFor } from './build.ts';
import { launch } from './jvm.ts';
import { ALL_TRAINS, trainNamed, TRAINS } from './trains.ts';

export { ALL_TRAINS, TRAINS };

const START_LIMIT_MS = 240_000;

const LOOPBACK = {
  'server.address': '127.0.0.1',
  'eureka.instance.hostname': '127.0.0.1',
  'eureka.instance.ip-address': '127.0.0.1',
};

const SHORT_SERVER_INTERVALS = {
  'eureka.server.use-read-only-response-cache': false,
  // A reply that is being built while a write arrives stays cached, stale, for this long.
  'eureka.server.response-cache-auto-expiration-in-seconds': 1,
  'eureka.server.enable-self-preservation': false,
  'eureka.server.eviction-interval-timer-in-ms': 500,
};

const SHORT_CLIENT_INTERVALS = {
  'eureka.client.registry-fetch-interval-seconds': 1,
  'eureka.client.initial-instance-info-replication-interval-seconds': 1,
  'eureka.client.instance-info-replication-interval-seconds': 1,
  'eureka.instance.lease-renewal-interval-in-seconds': 1,
  'eureka.instance.lease-expiration-duration-in-seconds': 30,
  'spring.cloud.loadbalancer.cache.ttl': '1s',
  'ribbon.ServerListRefreshInterval': 1000,
};

/** A first call through Ribbon builds its beans, which on a busy machine outlasts the default limits of one second. */
const PATIENT_RIBBON = {
  'ribbon.ConnectTimeout': 30_000,
  'ribbon.ReadTimeout': 30_000,
  'hystrix.command.default.execution.timeout.enabled': false,
};

/**
 * Starts a Spring Cloud Netflix Eureka server. Its `url` ends in /eureka.
 * Options: `train`, `port`, `auth: { username, password }`, `peers` (URLs), `properties`, `jvmFlags`, and
 * `shortIntervals: false` for Spring's own timing.
 */
export async function startSpringServer({ train = TRAINS[0], auth, peers = [], shortIntervals = true, ...rest } = {}) {
  const port = rest.port ?? (await freePort());
  const url = `http://127.0.0.1:${port}/eureka`;
  const classpath = await classpathOf(train, 'server');
  const peer = await start(/Started Eureka Server/, {
    java: javaFor(train),
    main: 'interop.Server',
    classpath: auth ? classpath : without(/^spring-(security-(web|config|core)|boot-security)/, classpath),
    jvmFlags: rest.jvmFlags,
    properties: {
      'server.port': port,
      'eureka.client.register-with-eureka': false,
      'eureka.client.fetch-registry': false,
      // With no list it would replicate to localhost:8761, and with no `my-url` take every local peer for itself.
      'eureka.client.service-url.defaultZone': (peers.length > 0 ? peers : [url]).map((it) => `${it}/`).join(','),
      'eureka.server.my-url': `${peers.find((peer) => new URL(peer).port === String(port)) ?? url}/`,
      ...(auth && { 'spring.security.user.name': auth.username, 'spring.security.user.password': auth.password }),
      ...(shortIntervals && SHORT_SERVER_INTERVALS),
      ...rest.properties,
      ...LOOPBACK,
    },
  });
  return Object.assign(peer, { port, url });
}

/**
 * Starts a Spring Boot service that registers with `serviceUrls`. Its routes are in Calls.java and Controls.java.
 * Options: `train`, `name`, `port`, `transport`, `properties`, `jvmFlags` and `shortIntervals`.
 */
export async function startSpringService({ serviceUrls, train = TRAINS[0], name = 'spring', ...rest }) {
  if (!serviceUrls?.length) throw new Error('Give serviceUrls, or Spring would call localhost:8761');
  const { port = await freePort(), transport = train.transports[0], shortIntervals = true } = rest;
  const classpath = await classpathOf(train, 'service');
  const peer = await start(/Started Service in/, {
    java: javaFor(train),
    main: 'interop.Service',
    classpath: train.hasRibbon ? classpath : without(UNUSED_JARS[transport], classpath),
    jvmFlags: rest.jvmFlags,
    properties: {
      'server.port': port,
      'spring.application.name': name,
      'eureka.instance.instance-id': `${name}:${port}`,
      'eureka.client.service-url.defaultZone': serviceUrls.join(','),
      ...(transport !== train.transports[0] && { [`eureka.client.${transport.toLowerCase()}.enabled`]: true }),
      ...(shortIntervals && SHORT_CLIENT_INTERVALS),
      ...(train.hasRibbon && PATIENT_RIBBON),
      ...rest.properties,
      ...LOOPBACK,
    },
  });
  return Object.assign(peer, { name, id: `${name}:${port}`, port, url: `http://127.0.0.1:${port}` });
}

/** Starts Spring Boot Admin, which watches every app at `serviceUrls`. */
export async function startSpringBootAdmin({ serviceUrls }) {
  const port = await freePort();
  const peer = await start(/Started Admin in/, {
    main: 'interop.Admin',
    classpath: await classpathOf(trainNamed('2025.0'), 'admin'),
    properties: {
      'server.port': port,
      'eureka.client.register-with-eureka': false,
      'eureka.client.service-url.defaultZone': serviceUrls.join(','),
      ...SHORT_CLIENT_INTERVALS,
      ...LOOPBACK,
    },
  });
  return Object.assign(peer, { url: `http://127.0.0.1:${port}` });
}

// Spring configures whatever it finds, so each transport gets only the jars that its users would have.
const JERSEY = /jersey|^hk2/;
const REACTIVE = /netty|webflux/;
const NEITHER = new RegExp(`${JERSEY.source}|${REACTIVE.source}`);
const UNUSED_JARS = { RestClient: NEITHER, RestTemplate: NEITHER, WebClient: JERSEY, Jersey: REACTIVE };

function without(unused, classpath) {
  return classpath.filter((entry) => !unused.test(basename(entry)));
}

async function start(ready, options) {
  let jvm;
  const peer = {
    get pid() {
      return jvm.pid;
    },
    /** All that it printed since it last started. */
    log: () => jvm.log(),
    /** SIGTERM, as in a deployment: a service withdraws first. */
    stop: () => jvm.stop('SIGTERM'),
    kill: () => jvm.stop('SIGKILL'),
    /** Kills it if it runs, and starts it on the same port. */
    async restart() {
      await jvm?.stop('SIGKILL');
      jvm = launch(options);
      const isReady = () => ready.test(jvm.log()) && /Tomcat started on port/.test(jvm.log());
      const outcome = await until(() => !jvm.isAlive() || isReady(), 'Spring', START_LIMIT_MS).catch(() => false);
      if (outcome && jvm.isAlive()) return;
      await peer.kill();
      throw new Error(`${options.main} did not start:\n${jvm.log().slice(-6000)}`);
    },
  };
  await peer.restart();
  return peer;
}
