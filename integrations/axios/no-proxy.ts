import type { Target } from '../http/index.ts';

/**
 * axios matches `no_proxy` against the server's address. Whoever lists a service there, or the host that its URL has,
 * or that host's domain, means all of its servers.
 */
export class NoProxy {
  /** Read at the first call, when a `.env` file has been loaded. Reading the environment is slow. */
  #entries: readonly string[] | undefined;

  exempts({ service, host }: Target): boolean {
    this.#entries ??= (process.env.no_proxy || process.env.NO_PROXY)?.toLowerCase().match(/[^\s,]+/g) ?? [];
    if (this.#entries.length === 0) return false;
    const names = [service.toLowerCase(), host, host.replace(/:\d*$/, '')];
    return this.#entries.some((entry) => names.some((name) => covers(entry, name)));
  }
}

function covers(entry: string, name: string): boolean {
  if (entry.startsWith('*')) return name.endsWith(entry.slice(1));
  return entry.startsWith('.') ? name.endsWith(entry) : name === entry;
}
