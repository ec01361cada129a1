import { nearest } from '../../../plugins/shared/nearest.ts';
import { after, type Property, relaxed, segmentsOf } from '../sources/property.ts';
import { EUREKA_CLIENT } from './eureka-client.ts';
import { EUREKA_INSTANCE } from './eureka-instance.ts';
import { LOADBALANCER } from './loadbalancer-keys.ts';
import { INETUTILS } from './network-keys.ts';
import type { Reading } from './reading.ts';
import { RIBBON } from './ribbon-keys.ts';

const OUR_SECTIONS = [EUREKA_CLIENT, EUREKA_INSTANCE, RIBBON, LOADBALANCER, INETUTILS];

/** Warns of what the user wrote for us and nothing has read. Call it last. */
export function warnOfUnknownKeys(reading: Reading): void {
  warnOf(reading.layers.unasked, reading);
}

/** The same, where only `eureka.client.*` has been read. */
export function warnOfUnknownRegistryKeys(reading: Reading): void {
  const isForRegistry = (property: Property): unknown => after(EUREKA_CLIENT, property) ?? namesRegistry(property);
  warnOf(reading.layers.unasked.filter(isForRegistry), reading);
}

function warnOf(properties: readonly Property[], reading: Reading): void {
  for (const property of properties) {
    const advice = property.value.trim() && adviceOn(property, reading);
    if (advice) reading.warn(property, `is not a key that ribbonkit knows, and is ignored. ${advice}`);
  }
}

/** Nothing for a key that belongs to some other section. */
function adviceOn(property: Property, reading: Reading): string | undefined {
  const suggest = (section: string, rest: readonly string[]): string | undefined => {
    const known = new Map([...reading.known(section)].map((key) => [relaxed(key), key]));
    const meant = nearest(relaxed(rest.join('')), known.keys());
    return meant && `Did you mean "${known.get(meant)}"?`;
  };
  const fallback = 'See docs/configuration.md for the keys.';

  if (namesRegistry(property)) return `Did you mean "${EUREKA_CLIENT}.service-url.defaultZone"?`;
  for (const section of OUR_SECTIONS) {
    const rest = after(section, property);
    if (rest?.length) return suggest(section, rest[0] === 'clients' ? rest.slice(2) : rest) ?? fallback;
  }
  const segments = segmentsOf(property);
  const marker = segments.indexOf(RIBBON);
  if (marker > 0 && marker < segments.length - 1) {
    const isSurelyOurs = marker === 1 && !property.isVariable;
    return suggest(RIBBON, segments.slice(marker + 1)) ?? (isSurelyOurs ? fallback : undefined);
  }
  const [first = '', second = ''] = segments;
  const meant = !property.isVariable && nearest(first, ['eureka']) && nearest(second, ['client', 'instance']);
  return meant ? `Did you mean "eureka.${meant}"?` : undefined;
}

/** A registry's URL under the wrong parent, by a slip of spelling or indentation, would leave us on localhost. */
function namesRegistry({ key, value }: Property): boolean {
  return /^eurekaserviceurl/.test(relaxed(key)) || (relaxed(key).endsWith('defaultzone') && value.includes('://'));
}
