import { isNameOrAddress } from '../../../core/index.ts';
import { authorityOf } from '../../kit/index.ts';
import { gathered, openResolver } from '../../lists/dns.ts';
import type { EurekaDnsOptions } from '../options.ts';
import { parseRegistryUrl, type RegistryUrl } from './registry-url.ts';

/** Reads Eureka's TXT records: the region's names its zones, and each zone's names its hosts. */
export async function urlsFromDns(
  { domain, port = 8761, path = '/eureka', secure = false, nameservers }: EurekaDnsOptions,
  region: string,
  signal: AbortSignal,
): Promise<Map<string, RegistryUrl[]>> {
  const resolver = await openResolver(nameservers);
  const cancel = (): void => resolver.cancel();
  const namesIn = async (name: string): Promise<string[]> => {
    signal.throwIfAborted();
    const records = await resolver.resolveTxt(`txt.${name}`);
    // Some write one string per name; only a string that is full runs on into the next.
    const text = records.flat().map((part) => (part.length < 255 ? `${part} ` : part));
    const words = text.join('').split(/[\s"]+/);
    return words.filter(isNameOrAddress);
  };
  const urlOf = (host: string): RegistryUrl | [] =>
    parseRegistryUrl(`${secure ? 'https' : 'http'}://${authorityOf({ host, port })}/${path}`) ?? [];
  const zoneFrom = async (name: string): Promise<[string, RegistryUrl[]][]> => {
    const urls = (await namesIn(name)).flatMap(urlOf);
    return urls.length > 0 ? [[name.split('.')[0]!.toLowerCase(), urls]] : [];
  };

  signal.addEventListener('abort', cancel);
  try {
    const zones = await gathered((await namesIn(`${region}.${domain}`)).map(zoneFrom));
    if (zones.length === 0) throw new Error(`txt.${region}.${domain} leads to no host`);
    return new Map(zones);
  } finally {
    signal.removeEventListener('abort', cancel);
  }
}
