export type { ServerAddress } from './address.ts';
export { staticList } from './static-list.ts';
