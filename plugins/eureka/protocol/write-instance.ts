// One field too many, or of the wrong type, loses the whole registry for a Spring client. Change with care.
import { type Fields, metadataOf } from './fields.ts';
import type { DataCenter, EurekaInstance } from './instance.ts';

export type ActionType = 'ADDED' | 'MODIFIED' | 'DELETED';

/** What a registry adds to a record. Times are epoch milliseconds. */
export interface RegistryFacts {
  readonly action: ActionType;
  readonly updatedAt: number;
  readonly renewedAt: number;
  /** When it was first UP, or 0. */
  readonly upSince: number;
}

const COMPACT_AMAZON_KEYS = ['instance-id', 'availability-zone', 'local-ipv4', 'public-ipv4', 'public-hostname'];

/** The record as a Java server writes it, ready for `JSON.stringify`. To register, wrap it in `{ instance }`. */
export function writeInstance(instance: EurekaInstance, facts?: RegistryFacts): Fields {
  return {
    instanceId: instance.id,
    hostName: instance.host,
    app: instance.app,
    ipAddr: instance.ipAddress,
    status: instance.status,
    overriddenStatus: instance.overriddenStatus ?? 'UNKNOWN',
    port: writePort(instance.port, instance.portEnabled),
    securePort: writePort(instance.securePort, instance.securePortEnabled),
    countryId: 1,
    dataCenterInfo: writeDataCenter(instance.dataCenter),
    leaseInfo: {
      renewalIntervalInSecs: Math.ceil(instance.heartbeatIntervalMs / 1000),
      durationInSecs: Math.ceil(instance.leaseDurationMs / 1000),
      registrationTimestamp: instance.registeredAt,
      lastRenewalTimestamp: facts?.renewedAt ?? 0,
      evictionTimestamp: facts?.action === 'DELETED' ? facts.updatedAt : 0,
      serviceUpTimestamp: facts?.upSince ?? 0,
    },
    metadata: writeMetadata(instance.metadata),
    appGroupName: instance.group,
    homePageUrl: instance.homePageUrl,
    statusPageUrl: instance.statusPageUrl,
    healthCheckUrl: instance.healthCheckUrl,
    secureHealthCheckUrl: instance.secureHealthCheckUrl,
    vipAddress: instance.vipAddress,
    secureVipAddress: instance.secureVipAddress,
    isCoordinatingDiscoveryServer: 'false',
    lastUpdatedTimestamp: String(facts?.updatedAt ?? instance.lastDirtyTimestamp),
    lastDirtyTimestamp: String(instance.lastDirtyTimestamp),
    actionType: facts?.action,
    asgName: instance.asgName,
  };
}

/** The short form that `X-Eureka-Accept: compact` asks for. */
export function writeCompactInstance(instance: EurekaInstance, facts: RegistryFacts): Fields {
  const amazon = Object.entries(instance.dataCenter.metadata).filter(([key]) => COMPACT_AMAZON_KEYS.includes(key));
  return {
    instanceId: instance.id,
    app: instance.app,
    ipAddr: instance.ipAddress,
    vipAddress: instance.vipAddress,
    secureVipAddress: instance.secureVipAddress,
    dataCenterInfo: writeDataCenter({ name: instance.dataCenter.name, metadata: Object.fromEntries(amazon) }),
    hostName: instance.host,
    status: instance.status,
    lastUpdatedTimestamp: facts.updatedAt,
    actionType: facts.action,
    asgName: instance.asgName,
    port: writePort(instance.port, instance.portEnabled),
    securePort: writePort(instance.securePort, instance.securePortEnabled),
  };
}

function writePort(port: number, enabled: boolean): Fields {
  return { $: port, '@enabled': String(enabled) };
}

/** Java reads Amazon's `metadata` only as the last key, and refuses it on any other data centre. */
function writeDataCenter({ name, metadata }: DataCenter): Fields {
  return name === 'Amazon'
    ? { '@class': 'com.netflix.appinfo.AmazonInfo', name, metadata: metadataOf(metadata) }
    : { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name };
}

function writeMetadata(metadata: EurekaInstance['metadata']): Fields {
  return Object.keys(metadata).length > 0 ? metadata : { '@class': 'java.util.Collections$EmptyMap' };
}
