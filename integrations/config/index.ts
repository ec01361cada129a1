export { loadConfig } from './load-config.ts';
export type { Config, ConfigOptions, InstanceConfig, ServerConfig } from './types.ts';
