// Turns eureka-js-client's `eureka` section into the options of our client.
import * as v from 'valibot';
import type { EurekaOptions } from '../../plugins/eureka/index.ts';
import { checkOptions, duration, wholeNumber } from '../../plugins/kit/index.ts';
import { isOn } from './config.ts';
import type { MergedConfig } from './types.ts';

export const OWNER = 'eureka-js-client';

const numeric = (schema: v.GenericSchema<number>): v.GenericSchema<unknown, number> =>
  v.pipe(
    v.any(),
    v.transform((value) => (typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value)),
    schema,
  );

const numbersSchema = v.object({
  eureka: v.object({
    heartbeatInterval: numeric(duration()),
    registryFetchInterval: numeric(duration()),
    clusterRefreshInterval: numeric(duration(0)),
    requestRetryDelay: numeric(duration(0)),
    maxRetries: numeric(v.pipe(v.number('a number'), v.minValue(0, 'a number of 0 or more'))),
    port: v.optional(numeric(wholeNumber(1, 65_535))),
  }),
});

export function numbersOf(config: MergedConfig): v.InferOutput<typeof numbersSchema>['eureka'] {
  return checkOptions(OWNER, numbersSchema, config).eureka;
}

export function clientOptionsOf(config: MergedConfig): EurekaOptions {
  const { eureka, shouldUseDelta = true } = config;
  const { heartbeatInterval, registryFetchInterval, clusterRefreshInterval, port } = numbersOf(config);
  const dns = {
    domain: eureka.host!,
    port,
    path: eureka.servicePath,
    secure: isOn(eureka.ssl),
    intervalMs: clusterRefreshInterval || undefined,
  };
  return {
    ...(isOn(eureka.useDns) ? { dns, zone: preferredZone(config) } : { serviceUrls: serviceUrlsOf(config) }),
    region: eureka.ec2Region || undefined,
    fetch: isOn(eureka.fetchRegistry),
    delta: isOn(shouldUseDelta),
    fetchIntervalMs: registryFetchInterval,
    heartbeatIntervalMs: heartbeatInterval,
  };
}

/** Whether the registry's `apps/` routes hang directly under the configured path, as they may behind a gateway. */
export function pathStandsForApps(config: MergedConfig): boolean {
  const paths = isOn(config.eureka.useDns) ? [String(config.eureka.servicePath)] : serviceUrlsOf(config);
  return !paths.some((path) => /\/(apps|eureka|eureka\/v2)\/*$/.test(path));
}

function serviceUrlsOf(config: MergedConfig): string[] {
  const { host, ssl, servicePath, serviceUrls, availabilityZones, ec2Region = '' } = config.eureka;
  const zones = [availabilityZones?.[ec2Region] ?? 'default'].flat();
  const ownFirst = zones.toSorted((a, b) => Number(b === preferredZone(config)) - Number(a === preferredZone(config)));
  const urls = ownFirst.flatMap((zone) => serviceUrls?.[zone] ?? []);
  if (urls.length > 0) return urls;
  if (!host) throw new TypeError(`Missing "eureka.host" or "eureka.serviceUrls.${zones[0]}" config value.`);
  const { port } = numbersOf(config);
  return [`${isOn(ssl) ? 'https' : 'http'}://${host}${port ? `:${port}` : ''}${servicePath}`];
}

function preferredZone({ eureka, instance }: MergedConfig): string | undefined {
  return isOn(eureka.preferSameZone) ? instance.dataCenterInfo?.metadata?.['availability-zone'] : undefined;
}
