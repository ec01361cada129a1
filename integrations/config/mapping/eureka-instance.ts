import { defined } from '../../../core/settings.ts';
import type { EurekaOptions } from '../../../plugins/eureka/options.ts';
import { STATUSES } from '../../../plugins/eureka/protocol/instance.ts';
import type { InstanceConfig, ServerConfig } from '../types.ts';
import { NO_NAME, UNNAMED } from '../unnamed.ts';
import { flag, host, integer, ipAddress, oneOf, path, port, seconds, text, url } from './formats.ts';
import type { Reading } from './reading.ts';
import { ifAny, Section } from './section.ts';

export const EUREKA_INSTANCE = 'eureka.instance';
/** Spring's defaults. */
const [DEFAULT_PORT, DEFAULT_HEARTBEAT_MS] = [8080, 30_000];

interface InstanceSettings {
  readonly server: ServerConfig;
  readonly instance: InstanceConfig;
  /** What only Eureka knows of an instance. */
  readonly eureka: EurekaOptions;
}

/** `spring.application.name`, `server.*` and `eureka.instance.*`. */
export function readInstance(reading: Reading, registers: boolean): InstanceSettings {
  const listener = new Section(reading, 'server');
  const section = new Section(reading, EUREKA_INSTANCE);
  const springName = new Section(reading, 'spring.application').get('name', text);
  const appName = section.get('appname', text);
  const otherVip = appName && appName !== springName ? springName : undefined;
  const server = defined({
    port: listener.get('port', integer(0, 65_535)) ?? DEFAULT_PORT,
    host: listener.get('address', host),
  });
  const { securePort, ...ports } = readPorts(section, server.port);
  const metadata = section.map('metadata-map');

  const instance = defined({
    name: appName ?? springName ?? UNNAMED,
    id: section.get('instance-id', text),
    host: section.get('hostname', host),
    ...ports,
    zone: metadata.zone || undefined,
    metadata: { ...(server.port > 0 && { 'management.port': String(server.port) }), ...metadata },
    status: section.get('initial-status', oneOf(STATUSES)),
    homePath: section.get('home-page-url-path', path),
    healthPath: section.get('health-check-url-path', path),
    infoPath: section.get('status-page-url-path', path),
  });
  const eureka = defined({
    ...readLease(section),
    instance: ifAny({
      vipAddress: section.get('virtual-host-name', text) ?? otherVip,
      secureVipAddress: section.get('secure-virtual-host-name', text) ?? otherVip,
      securePort,
      ipAddress: section.get('ip-address', ipAddress),
      preferIpAddress: section.get('prefer-ip-address', flag),
      group: section.get('app-group-name', text),
      asgName: section.get('a-s-g-name', text),
      homePageUrl: section.get('home-page-url', url),
      statusPageUrl: section.get('status-page-url', url),
      healthCheckUrl: section.get('health-check-url', url),
      secureHealthCheckUrl: section.get('secure-health-check-url', url),
    }),
  });
  section.needless(['instance-enabled-onit', 'registry.default-open-for-traffic-count']);

  if (registers && server.port === 0 && instance.id?.endsWith(':0')) {
    section.warn(
      'instance-id',
      'ends in the port 0, not the one that gets bound, so copies of this app would replace each other in the ' +
        'registry. Leave the key out, or end it in ${random.value}.',
    );
  }
  if (registers && !appName && !springName && (listener.isUsed || section.isUsed)) reading.warnings.add(NO_NAME);
  return { server, instance, eureka };
}

/** Spring takes a lease that ends between heartbeats, and files in use have such. */
function readLease(section: Section): EurekaOptions {
  const key = 'lease-expiration-duration-in-seconds';
  const heartbeatIntervalMs = section.get('lease-renewal-interval-in-seconds', seconds);
  const leaseDurationMs = section.get(key, seconds);
  const intervalMs = heartbeatIntervalMs ?? DEFAULT_HEARTBEAT_MS;
  if (!leaseDurationMs || leaseDurationMs > intervalMs) return { heartbeatIntervalMs, leaseDurationMs };
  section.warn(key, 'would end between heartbeats, so it is taken to be three of them. Lengthen it.');
  return { heartbeatIntervalMs, leaseDurationMs: 3 * intervalMs };
}

/** The ports to advertise. With `server.port: 0` there is none, and registration takes the one that gets bound. */
function readPorts(section: Section, serverPort: number): { port?: number; secure?: boolean; securePort?: number } {
  const own = serverPort || undefined;
  const plain = section.get('non-secure-port', integer(0, 65_535)) || own;
  const secure = section.get('secure-port', port) ?? own;
  const hasPlain = section.get('non-secure-port-enabled', flag) ?? true;
  if (!section.get('secure-port-enabled', flag)) return { port: plain };
  return hasPlain && plain !== secure ? { port: plain, securePort: secure } : { port: secure, secure: true };
}
