import { BlockList, isIP } from 'node:net';
import type * as v from 'valibot';
import { matching } from '../../shared/options.ts';

/** Turns `192.168.4.0/24` into a test of addresses. Undefined if it is not such a range. */
export function parseRange(range: string): ((address: string) => boolean) | undefined {
  const [, network = '', bits] = /^([^/]+)\/(\d{1,3})$/.exec(range) ?? [];
  const version = isIP(network);
  if (version === 0 || Number(bits) > (version === 4 ? 32 : 128)) return undefined;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const subnet = new BlockList();
  subnet.addSubnet(network, Number(bits), family);
  return (address) => isIP(address) === version && subnet.check(address, family);
}

/** The schema of an `addressRange` option. */
export const addressRangeSchema: v.GenericSchema<string> = matching(
  'a range such as "192.168.4.0/24"',
  (value) => typeof value === 'string' && parseRange(value) !== undefined,
);
