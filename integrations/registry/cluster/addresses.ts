import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { RegistryUrl } from '../../../plugins/eureka/transport/registry-url.ts';

/** Where one peer is. */
export interface PeerAddress extends RegistryUrl {
  /** The name and port in the configured URL, if `base` has one of that name's addresses instead. */
  readonly host?: string;
}

export type Lookup = (name: string) => Promise<readonly LookupAddress[]>;

export const systemLookup: Lookup = (name) => lookup(name, { all: true });

/**
 * A name with several addresses of one family stands for as many nodes, as that of a headless service does.
 * An IPv4 and an IPv6 address are taken to be one node.
 */
export async function addressesOf(url: RegistryUrl, lookUp: Lookup): Promise<PeerAddress[]> {
  const { hostname, host } = new URL(url.base);
  if (isIP(hostname) || hostname.startsWith('[')) return [url];
  const found = await lookUp(hostname);
  const ofFamily = (family: number): string[] => [
    ...new Set(found.filter((it) => it.family === family).map(({ address }) => address)),
  ];
  const several = [ofFamily(4), ofFamily(6).map((address) => `[${address}]`)].find(({ length }) => length > 1);
  return several?.map((address) => ({ ...url, base: withHostname(url.base, address), host })) ?? [url];
}

function withHostname(base: string, hostname: string): string {
  return Object.assign(new URL(base), { hostname }).href.replace(/\/$/, '');
}
