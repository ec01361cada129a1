import { resolve } from 'node:path';
import { RibbonError } from '../../core/index.ts';
import { defined } from '../../core/settings.ts';
import { eureka } from '../../plugins/eureka/index.ts';
import { defaultLogger } from '../../plugins/shared/logger.ts';
import { readEnabledClient, readEurekaClient } from './mapping/eureka-client.ts';
import { readInstance } from './mapping/eureka-instance.ts';
import { Reading, type ResolvedValue } from './mapping/reading.ts';
import { ifAny } from './mapping/section.ts';
import { readServices } from './mapping/services.ts';
import { warnOfUnknownKeys, warnOfUnknownRegistryKeys } from './mapping/unknown-keys.ts';
import { warningOfOlderClient } from './eureka-js-client-file.ts';
import { warnOfConfigServer, warnOfOtherProducts } from './mapping/other-products.ts';
import { standIns } from './mapping/stand-ins.ts';
import { loadSources } from './sources/load-sources.ts';
import { NOT_FETCHED } from './sources/locations.ts';
import { MissingValueError, Placeholders } from './sources/placeholders.ts';
import type { Config, ConfigOptions } from './types.ts';
import { unlisted } from './unlisted.ts';
import { NO_NAME, UNNAMED, warningOfNoName } from './unnamed.ts';

/** A configuration, with the profiles, values and warnings that led to it. */
export interface Resolution {
  readonly config: Config;
  readonly profiles: readonly string[];
  readonly values: readonly ResolvedValue[];
  readonly warnings: readonly string[];
}

export async function resolveConfig(options: ConfigOptions): Promise<Resolution> {
  const { profiles, reading } = await startReading(options);
  try {
    const config = await readConfig(reading, options);
    return { config, profiles, values: reading.values, warnings: [...reading.warnings] };
  } catch (error) {
    const remote = [...reading.warnings].find((warning) => warning.endsWith(NOT_FETCHED));
    if (!(remote && error instanceof MissingValueError)) throw error;
    throw new RibbonError(error.code, `${error.message} Spring may get it from elsewhere. ${remote}`);
  }
}

async function readConfig(reading: Reading, options: ConfigOptions): Promise<Config> {
  const { dir = '.', file, logger } = options;
  const client = readEurekaClient(reading);
  const { server, instance, eureka: record } = readInstance(reading, client.register !== false);
  const eurekaOptions = overlaid({ ...client, ...record }, defined(options.eureka ?? {}));
  const plugin = eureka(eurekaOptions);
  const services = readServices(reading, {
    list: (list) => plugin.list(list),
    fetches: eurekaOptions.fetch !== false,
    zone: instance.zone ?? client.zone,
  });
  warnOfOtherProducts(reading);
  const olderClient = await warningOfOlderClient(reading, resolve(dir));
  if (olderClient) reading.warnings.add(olderClient);
  else warnOfUnknownKeys(reading);
  if (reading.values.length === 0 && !options.eureka && !olderClient) {
    reading.warnings.add(
      `No settings were found in ${resolve(dir, file ?? '')} or in the environment, so the registry is taken to be ` +
        'on localhost. Check where application.yml is.',
    );
  }

  const mayNeedName = instance.name === UNNAMED && !reading.warnings.has(NO_NAME);
  const discovery = mayNeedName ? warningOfNoName(plugin, logger ?? defaultLogger()) : plugin;
  const ribbon = defined({ plugins: plugin.registrar ? [discovery] : [plugin, unlisted], logger, ...services });
  return { eureka: eurekaOptions, instance, ribbon, server };
}

/** Only how to reach the registry. A placeholder in an app's own keys then needs no value. */
export async function resolveRegistry(
  options: ConfigOptions,
): Promise<{ eureka: Config['eureka']; warnings: string[] }> {
  const { reading } = await startReading(options);
  const client = overlaid(readEnabledClient(reading), defined(options.eureka ?? {}));
  warnOfUnknownRegistryKeys(reading);
  return { eureka: client, warnings: [...reading.warnings] };
}

async function startReading(options: ConfigOptions): Promise<{ profiles: readonly string[]; reading: Reading }> {
  const { profiles, layers, warnings } = await loadSources(options);
  const reading = new Reading(layers, new Placeholders(layers, standIns(warnings)), warnings);
  warnOfConfigServer(reading);
  return { profiles, reading };
}

function overlaid(read: Config['eureka'], given: Config['eureka']): Config['eureka'] {
  // The two ways to find the registry exclude each other.
  const replaced = (given.serviceUrls ?? given.dns) && { serviceUrls: undefined, dns: undefined };
  return defined({ ...read, ...replaced, ...given, instance: ifAny({ ...read.instance, ...given.instance }) });
}
