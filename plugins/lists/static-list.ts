import * as v from 'valibot';
import { noServers, type ServerList } from '../../core/index.ts';
import { checkOptions, optionsSchema } from '../shared/options.ts';
import { addressSchema, type ServerAddress, toServer } from './address.ts';

const schema = optionsSchema({ servers: v.array(addressSchema, 'an array of addresses') });

/**
 * A fixed set of servers.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { staticList } from 'ribbonkit/lists';
 *
 * createRibbon({ defaults: { list: staticList(['a.example:8080', { host: 'b.example', port: 8080, weight: 2 }]) } });
 * ```
 */
export function staticList(addresses: readonly ServerAddress[]): ServerList {
  const given = checkOptions('staticList', schema, { servers: addresses }).servers;
  const servers = given.length > 0 ? given.map(toServer) : noServers('its static list is empty');
  return { name: 'staticList', getServers: () => servers };
}
