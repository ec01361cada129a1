export { createAdapter } from './adapter.ts';
export { registration } from './registration.ts';
export type * from './types.ts';
