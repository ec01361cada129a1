import { type EurekaInstance, zoneOf } from '../../../plugins/eureka/protocol/index.ts';
import { authorityOf } from '../../../plugins/shared/urls.ts';
import type { Lease } from '../store/lease.ts';
import type { User } from '../users.ts';
import type { Fact, Row } from './messages.ts';
import { shown, shownValue } from './shown.ts';

const MOST_METADATA = 100;

export function keyOf({ instance: { app, id } }: Lease): string {
  return new URLSearchParams({ app, id }).toString();
}

export function rowOf(lease: Lease, user: User): Row {
  const { instance, renewedAt } = lease;
  const { app, id, host, status, registeredAt, heartbeatIntervalMs, leaseDurationMs } = instance;
  const port = instance.securePortEnabled ? instance.securePort : instance.port;
  return {
    key: keyOf(lease),
    app: shown(app),
    id: shown(id),
    status,
    overridden: instance.overriddenStatus !== undefined,
    mayChange: user.may('change instances', app),
    zone: shown(zoneOf(instance) ?? ''),
    host: shown(host.toLowerCase()),
    address: shown(authorityOf({ host, port })),
    facts: factsOf(instance),
    metadata: metadataOf(instance),
    registeredAt,
    renewedAt: Math.round(renewedAt),
    heartbeatIntervalMs,
    leaseDurationMs,
  };
}

function factsOf(instance: EurekaInstance): Fact[] {
  const ports = [instance.portEnabled && instance.port, instance.securePortEnabled && `${instance.securePort} (TLS)`];
  const facts = {
    'IP address': instance.ipAddress,
    Ports: ports.filter(Boolean).join(', '),
    'Called as': instance.vipAddress,
    'Called securely as': instance.securePortEnabled ? instance.secureVipAddress : undefined,
    Group: instance.group,
    'Set by an operator': instance.overriddenStatus,
    Home: instance.homePageUrl,
    Info: instance.statusPageUrl,
    Health: instance.healthCheckUrl,
    'Secure health': instance.secureHealthCheckUrl,
  };
  return Object.entries(facts).flatMap(([name, value]) => (value ? [[name, shownValue(name, value)] as const] : []));
}

function metadataOf({ metadata }: EurekaInstance): Fact[] {
  const entries = Object.entries(metadata);
  const facts = entries.slice(0, MOST_METADATA).map(([name, value]): Fact => [shown(name), shownValue(name, value)]);
  return entries.length > facts.length ? [...facts, ['…', `and ${entries.length - facts.length} more`]] : facts;
}
