// All that a plugin may use. The rest of core is for integrations/ribbon to assemble.
export { type Clock, systemClock, wait, within } from './clock.ts';
export { coalesced } from './coalesced.ts';
export type * from './contracts.ts';
export { messageOf, mustBeSynchronous, printable, RibbonError } from './errors.ts';
export type * from './plugin.ts';
export { isNameOrAddress, noServers } from './server.ts';
export { warnOnce, type WarnOnce } from './warn-once.ts';
