export { subset, type SubsetOptions } from './subset.ts';
export { withMetadata } from './with-metadata.ts';
export { zoneAffinity, type ZoneAffinityOptions } from './zone-affinity.ts';
export { zonePreference } from './zone-preference.ts';
