// What the built-in plugins and adapters are made of, for those who write their own.
export {
  type Clock,
  isNameOrAddress,
  messageOf,
  mustBeSynchronous,
  partFailed,
  printable,
  systemClock,
} from '../../core/index.ts';
export { coalesced } from '../shared/coalesced.ts';
export { wait, within } from '../shared/waiting.ts';
export { waitQueue, type WaitQueue } from '../shared/wait-queue.ts';
export { warnOnce, type WarnOnce } from '../shared/warn-once.ts';
export * from '../shared/hash.ts';
export * from '../shared/http-token.ts';
export * from '../shared/logger.ts';
export * from '../shared/metadata.ts';
export * from '../shared/nearest.ts';
export * from '../shared/options.ts';
export * from '../shared/urls.ts';
export * from '../shared/zones.ts';
export { type Backoff, backoffMs } from './backoff.ts';
export { httpClient } from './http/client.ts';
export { type Tls, tlsSchema } from './http/tls.ts';
export type * from './http/types.ts';
export { keepAlive } from './keep-alive.ts';
export { addressRange } from './lease/address-range.ts';
export { renewingLease } from './lease/renewing-lease.ts';
export type * from './lease/types.ts';
export { periodicTask, type PeriodicTask, type PeriodicTaskOptions } from './periodic-task.ts';
export { rateLimiter, type RateLimiter } from './rate-limiter.ts';
