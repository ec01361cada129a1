// Turns eureka-js-client's `instance` section into a record of ours, and our records into what its lookups give.
import { type Instance, RibbonError } from '../../core/index.ts';
import { type EurekaInstance, isFields, readInstance, writeInstance } from '../../plugins/eureka/protocol/index.ts';
import { type AdvertisedInstance, invalidOption, messageOf } from '../../plugins/kit/index.ts';
import { isOn } from './config.ts';
import { OWNER } from './options.ts';
import type { EurekaClient, MergedConfig } from './types.ts';

const URLS = ['homePageUrl', 'statusPageUrl', 'healthCheckUrl', 'secureHealthCheckUrl'] as const;

export function isAmazon({ instance }: MergedConfig): boolean {
  return String(instance.dataCenterInfo?.name).toLowerCase() === 'amazon';
}

/** Whether eureka-js-client would replace the instance's address with the one in Amazon's metadata. */
function asksAmazon(config: MergedConfig): boolean {
  return isAmazon(config) && isOn(config.eureka.fetchMetadata);
}

export function amazonWarning(config: MergedConfig): RibbonError | undefined {
  if (!asksAmazon(config) || !isOn(config.eureka.registerWithEureka)) return undefined;
  const message =
    '"eureka.fetchMetadata" is ignored: ribbonkit never asks Amazon\'s metadata service. The address that reaches the registry is advertised, which is the private one. To choose, set it to false and give "instance.hostName", "instance.ipAddr" and "instance.dataCenterInfo.metadata".';
  return new RibbonError('ERR_SETTING_IGNORED', message);
}

/** What the lease needs to know. It finds an address, and makes an id, only where the configuration has none. */
export function instanceOf(config: MergedConfig): Instance {
  const { instanceId, hostName, ipAddr, dataCenterInfo } = config.instance;
  const host = asksAmazon(config) ? undefined : hostName || ipAddr;
  const record = recordOf(config, { host: host || 'unknown', ipAddress: 'unknown' });
  const hasId = host || instanceId || dataCenterInfo?.metadata?.['instance-id'];
  const unused = { secure: false, metadata: {}, homePath: '/', healthPath: '/', infoPath: '/' };
  return { name: record.app, id: hasId ? record.id : undefined, host, port: record.port, status: 'UP', ...unused };
}

/** The record as a registry would read it from eureka-js-client, so that it lists the same. */
export function recordOf(
  config: MergedConfig,
  found: Pick<AdvertisedInstance, 'host' | 'ipAddress'> & { readonly id?: string },
): EurekaInstance {
  const { instance } = config;
  const urls = URLS.map((key) => [key, instance[key]?.replace?.('__HOST__', found.host)]);
  try {
    const record = readInstance({
      ...instance,
      ...Object.fromEntries(urls),
      instanceId: found.id ?? instance.instanceId,
      hostName: found.host,
      ipAddr: (!asksAmazon(config) && instance.ipAddr) || found.ipAddress,
      port: portOf(instance.port),
      securePort: portOf(instance.securePort),
    });
    return { ...record, status: 'UP', overriddenStatus: undefined };
  } catch (error) {
    throw invalidOption(OWNER, `in "instance", ${messageOf(error)}.`);
  }
}

function portOf(port: unknown): unknown {
  return isFields(port) && 'port' in port ? { $: port.port, '@enabled': port.enabled } : port;
}

/** The cache keeps no times of heartbeats, so the time of registration stands in for them. */
export function listedAs(instance: EurekaInstance): EurekaClient.EurekaInstanceRecord {
  const { registeredAt, lastDirtyTimestamp: updatedAt } = instance;
  const fields = writeInstance(instance, {
    action: 'ADDED',
    updatedAt,
    renewedAt: registeredAt,
    upSince: registeredAt,
  });
  return JSON.parse(JSON.stringify(fields)) as EurekaClient.EurekaInstanceRecord;
}
