// A benchmark is a file NAME.bench.ts whose default export is an async generator of measurements.
export { callFresh, start, type Child } from './children.ts';
export { alternate, brief, size } from './rounds.ts';
export type { Measurement } from './rows.ts';
export { median, percentile } from './statistics.js';
