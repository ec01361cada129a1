export { adaptive, type AdaptiveOptions } from './adaptive.ts';
export { zoneAware, type ZoneAwareOptions } from './zone-aware.ts';
