import type { Ribbon } from '../ribbon/types.ts';

/** Stands for every name that has never had a server. It is no valid host name. */
export const UNKNOWN_SERVICE = '(unknown)';

/** Prometheus reads an empty label as an absent one. */
export const NO_SERVER = '';

/**
 * Keeps labels bounded. A name from a URL becomes a label only once it has had a server or is configured, and a
 * server's id only while it is listed.
 */
export class Labels {
  readonly #ribbon: Ribbon;
  readonly #perServer: boolean;
  readonly #servers = new Map<string, ReadonlySet<string>>();

  constructor(ribbon: Ribbon, perServer: boolean) {
    this.#ribbon = ribbon;
    this.#perServer = perServer;
  }

  service(name: string): string {
    return this.#servers.has(name) || this.#ribbon.isConfigured(name) ? name : UNKNOWN_SERVICE;
  }

  server(name: string, id: string): { service: string; server: string } {
    return { service: this.service(name), server: this.#servers.get(name)?.has(id) ? id : NO_SERVER };
  }

  /** Notes a service's servers, and returns the ids that are no longer labels. */
  list(name: string, servers: readonly { readonly id: string }[]): string[] {
    const before = this.#servers.get(name);
    if (!before && servers.length === 0) return [];
    const ids = new Set(this.#perServer ? servers.map(({ id }) => id) : []);
    this.#servers.set(name, ids);
    return [...(before ?? [])].filter((id) => !ids.has(id));
  }

  /** Forgets a service, and returns the ids that were its labels. */
  drop(name: string): string[] {
    const ids = this.list(name, []);
    this.#servers.delete(name);
    return ids;
  }
}
