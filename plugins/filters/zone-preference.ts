import type { ServerListFilter } from '../../core/index.ts';
import { zoneOf } from '../shared/zones.ts';
import { isUsable } from './usable.ts';

/**
 * Keeps the servers in the caller's zone while even one of them is usable, and all of them otherwise.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { zonePreference } from 'ribbonkit/filters';
 *
 * createRibbon({ zone: 'eu-west-1a', defaults: { filters: [zonePreference()] } });
 * ```
 */
export function zonePreference(): ServerListFilter {
  return {
    name: 'zonePreference',
    filter(servers, context) {
      const zone = zoneOf(context);
      const local = zone === undefined ? [] : servers.filter((server) => zoneOf(server) === zone);
      return local.some((server) => isUsable(server, context)) ? local : servers;
    },
  };
}
