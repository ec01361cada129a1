import type { Server } from '../../core/index.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { addressOf } from './target.ts';

const GLOBAL_DISPATCHER = Symbol.for('undici.globalDispatcher.1');

interface Pool {
  /** Lets open requests finish. */
  close?(): Promise<void>;
}

const followed = new WeakSet<Ribbon>();

/**
 * fetch on undici 6, as in Node 20, keeps a pool of 22 KB for every address that it has ever called, and servers come
 * and go for ever. undici has no call to drop one, so this reaches into its global agent, and leaves alone any other.
 */
export function dropFetchPoolsOfDeparted(ribbon: Ribbon): void {
  if (followed.has(ribbon)) return;
  followed.add(ribbon);
  // A server that moves to another address is not among those `removed`.
  const lastLists = new Map<string, readonly Server[]>();
  ribbon.on('serviceDropped', ({ service }) => lastLists.delete(service));
  ribbon.on('serversChanged', ({ service, listed, removed }) => {
    const pools = poolsByOrigin();
    const before = lastLists.get(service) ?? removed;
    lastLists.set(service, listed);
    if (!pools?.size) return;
    const current = new Set(listed.map(addressOf));
    const departed = before.map(addressOf).filter((address) => !current.has(address));
    for (const origin of departed.flatMap(originsAt)) drop(pools, origin);
  });
}

function drop(pools: Map<string, Pool>, origin: string): void {
  const pool = pools.get(origin);
  // Later versions keep something else here, and drop it themselves.
  if (!pool?.close) return;
  pools.delete(origin);
  pool.close().catch(() => {});
}

function poolsByOrigin(): Map<string, Pool> | undefined {
  const agent = (Reflect.get(globalThis, GLOBAL_DISPATCHER) ?? {}) as Record<symbol, unknown>;
  const key = Object.getOwnPropertySymbols(agent).find(({ description }) => description === 'clients');
  const pools = key && agent.constructor.name === 'Agent' && agent[key];
  return pools instanceof Map ? pools : undefined;
}

function originsAt(address: string): string[] {
  const urls = ['http', 'https'].map((scheme) => `${scheme}://${address}`);
  return urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).origin);
}
