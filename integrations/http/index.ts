export { dropPoolsOfDeparted } from './fetch-pools.ts';
export type { HttpCallOptions, HttpOptions, Reply } from './options.ts';
export { withoutQueue } from './pool.ts';
export { createRouter } from './router.ts';
export type * from './types.ts';
