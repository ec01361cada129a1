import { type AdvertisedInstance, authorityOf } from '../../kit/index.ts';
import { type EurekaInstance, metadataOf, OWN_DATA_CENTER } from '../protocol/index.ts';
import type { EurekaSettings } from '../settings.ts';

/** A Java server counts a lease's milliseconds in an int, and would evict a longer one at once. */
const LONGEST_LEASE_MS = 2_147_483_000;

/** The record to register. It never has an override: to send one back would create it anew. */
export function recordOf(instance: AdvertisedInstance, settings: EurekaSettings): EurekaInstance {
  const { id, name, host, ipAddress, port, secure, zone } = instance;
  const given = settings.instance;
  const securePort = given.securePort ?? (secure ? port : undefined);
  const secureOrigin = securePort && `https://${authorityOf({ host, port: securePort })}`;
  const origin = secure ? secureOrigin : `http://${authorityOf({ host, port })}`;
  const { dataCenter } = given;
  return {
    id,
    app: name.toUpperCase(),
    host,
    ipAddress,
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
