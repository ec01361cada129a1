import type { EurekaInstance } from '../protocol/index.ts';
import type { EurekaSettings } from '../settings.ts';

/** Keeps the instances of one region. Only an Amazon zone of one of `remoteRegions` makes an instance remote. */
export function inRegion(
  instances: EurekaInstance[],
  settings: EurekaSettings,
  region = settings.region,
): EurekaInstance[] {
  const { remoteRegions, availabilityZones = {} } = settings;
  if (remoteRegions.length === 0) return isSameName(region, settings.region) ? instances : [];
  const regionOf = ({ dataCenter }: EurekaInstance): string => {
    const zone = dataCenter.metadata['availability-zone'] ?? '';
    const listed = Object.entries(availabilityZones).find(([, zones]) => zones.some((name) => isSameName(name, zone)));
    // Amazon names a zone by adding a letter to its region.
    const home = listed?.[0] ?? zone.slice(0, -1);
    return remoteRegions.find((remote) => isSameName(remote, home)) ?? settings.region;
  };
  return instances.filter((instance) => isSameName(regionOf(instance), region));
}

export function isFetchedRegion(settings: EurekaSettings, region: string): boolean {
  return [settings.region, ...settings.remoteRegions].some((name) => isSameName(name, region));
}

function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
