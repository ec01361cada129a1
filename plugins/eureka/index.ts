export { EurekaClient, type EurekaLookupOptions } from './client.ts';
export type { EurekaEvents } from './events.ts';
export type * from './options.ts';
export { eureka, type EurekaPlugin } from './plugin.ts';
export type { EurekaInstance } from './protocol/index.ts';
