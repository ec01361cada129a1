export type { ConsulListOptions, ConsulOptions } from './options.ts';
export { consul, type ConsulPlugin } from './plugin.ts';
