/**
 * The zone of a server or a caller, in the form in which zones are compared.
 *
 * @example
 * ```ts
 * import { zoneOf } from 'ribbonkit/kit';
 *
 * console.log(zoneOf({ zone: 'East' }) === zoneOf({ zone: 'east' })); // true
 * ```
 */
export function zoneOf({ zone }: { readonly zone?: string }): string | undefined {
  return zone?.toLowerCase();
}
