import type { Instance } from '../../../core/index.ts';
import { authorityOf } from '../../shared/urls.ts';
import { type EurekaInstance, metadataOf, OWN_DATA_CENTER } from '../protocol/index.ts';
import type { Settings } from '../settings.ts';
import type { Address } from './address.ts';

/** A Java server counts a lease's milliseconds in an int, and would evict a longer one at once. */
const LONGEST_LEASE_MS = 2_147_483_000;

/** Spring's form, in the characters that every Eureka server and client can put in a path. */
export function defaultId(host: string, { name, port }: Instance): string {
  return `${host}:${name.replace(/[^\p{L}\p{N}._:-]/gu, '-')}:${port}`;
}

/** The record to register. It never has an override: to send one back would create it anew. */
export function recordOf(instance: Instance, id: string, address: Address, settings: Settings): EurekaInstance {
  const { name, port, secure, zone } = instance;
  const given = settings.instance;
  const securePort = given.securePort ?? (secure ? port : undefined);
  const secureOrigin = securePort && `https://${authorityOf({ host: address.host, port: securePort })}`;
  const origin = secure ? secureOrigin : `http://${authorityOf({ host: address.host, port })}`;
  const { dataCenter } = given;
  return {
    id,
    app: name.toUpperCase(),
    ...address,
    status: instance.status,
    port,
    portEnabled: !secure,
    securePort: securePort ?? 443,
    securePortEnabled: securePort !== undefined,
    vipAddress: given.vipAddress ?? name,
    secureVipAddress: given.secureVipAddress ?? name,
    metadata: metadataOf({ zone, ...instance.metadata }),
    dataCenter:
      dataCenter?.name === 'Amazon' ? { name: 'Amazon', metadata: metadataOf(dataCenter.metadata) } : OWN_DATA_CENTER,
    homePageUrl: given.homePageUrl ?? origin + instance.homePath,
    statusPageUrl: given.statusPageUrl ?? origin + instance.infoPath,
    healthCheckUrl: given.healthCheckUrl ?? origin + instance.healthPath,
    secureHealthCheckUrl: given.secureHealthCheckUrl ?? (secureOrigin ? secureOrigin + instance.healthPath : undefined),
    group: given.group?.toUpperCase(),
    asgName: given.asgName,
    heartbeatIntervalMs: settings.heartbeatIntervalMs,
    leaseDurationMs: Math.min(settings.leaseDurationMs, LONGEST_LEASE_MS),
    registeredAt: 0,
    lastDirtyTimestamp: 0,
  };
}
