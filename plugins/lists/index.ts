export type { ServerAddress } from './address.ts';
export { dnsList, type DnsListOptions } from './dns-list.ts';
export { firstOf } from './first-of.ts';
export { staticList } from './static-list.ts';
