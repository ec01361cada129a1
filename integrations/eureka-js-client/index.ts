export { Eureka, Eureka as default } from './eureka.ts';
export type { EurekaClient } from './types.ts';
