import * as v from 'valibot';
import { printable } from '../../core/index.ts';
import { defaultLogger, loggerSchema } from '../../plugins/shared/logger.ts';
import { checkOptions, matching, optionsSchema, plainObject, text } from '../../plugins/shared/options.ts';
import { resolveConfig } from './resolve.ts';
import type { Config, ConfigOptions } from './types.ts';

const schema = optionsSchema({
  dir: v.optional(text),
  file: v.optional(text),
  env: v.optional(matching('an object whose values are text', isEnvironment)),
  profiles: v.optional(v.union([v.string(), v.array(text)], 'a name or an array of names')),
  eureka: v.optional(plainObject),
  logger: v.optional(loggerSchema),
});

/**
 * Reads Spring's configuration files and variables, and gives the options of each part.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { loadConfig } from 'ribbonkit/config';
 *
 * const config = await loadConfig({ profiles: ['prod'] });
 * const ribbon = createRibbon(config.ribbon);
 * await ribbon.register({ ...config.instance, port: config.server.port });
 * ```
 */
export async function loadConfig(options: ConfigOptions = {}): Promise<Config> {
  checkOptions('loadConfig', schema, options);
  const { config, warnings } = await resolveConfig(options);
  const logger = options.logger ?? defaultLogger();
  for (const warning of warnings) logger.warn(printable(warning));
  return config;
}

function isEnvironment(env: unknown): boolean {
  return (
    v.is(plainObject, env) && Object.values(env).every((value) => value === undefined || typeof value === 'string')
  );
}
