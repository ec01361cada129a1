export { onEvent } from './on-event.ts';
export { polling, type PollingOptions } from './polling.ts';
