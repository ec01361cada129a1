import type { Server } from './contracts.ts';

/** An empty list that says why it is empty. `ERR_NO_SERVERS` repeats the reason. */
export function noServers(reason: string): readonly Server[] & { readonly reason: string } {
  return Object.assign([], { reason });
}

/** Says what makes a list's entry unusable, if anything does. */
export function faultOf(server: Server): string | undefined {
  if (typeof server?.id !== 'string' || !server.id) return 'it has no id';
  // Anything more than a name or an address could change the meaning of the URL that it is put into.
  if (typeof server.host !== 'string' || !/^(?:[\p{L}\p{N}_.-]+|[\da-f.]*:[\da-f.]*:[\da-f:.]*)$/iu.test(server.host)) {
    return 'its host is not a name or an address';
  }
  if (!Number.isInteger(server.port) || server.port < 1 || server.port > 65_535) return 'its port is not 1 to 65535';
  if (typeof server.secure !== 'boolean') return 'its "secure" is not true or false';
  if (!Number.isFinite(server.weight) || server.weight < 0) return 'its weight is not a number of 0 or more';
  if (typeof server.metadata !== 'object' || server.metadata === null) return 'its metadata is not an object';
  return undefined;
}

export function isSameServer(a: Server, b: Server): boolean {
  const keys = Object.keys(a.metadata);
  return (
    (['host', 'port', 'secure', 'zone', 'weight', 'healthUrl'] as const).every((field) => a[field] === b[field]) &&
    keys.length === Object.keys(b.metadata).length &&
    keys.every((key) => a.metadata[key] === b.metadata[key])
  );
}

export function isSameList(a: readonly Server[], b: readonly Server[]): boolean {
  return a.length === b.length && a.every((server, index) => server === b[index]);
}

export function byId(a: Server, b: Server): number {
  return a.id < b.id ? -1 : Number(a.id > b.id);
}
