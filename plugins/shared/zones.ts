import type { Server, ServiceContext } from '../../core/index.ts';

/** The zone of a server or a caller, in the form in which zones are compared. */
export function zoneOf({ zone }: { readonly zone?: string }): string | undefined {
  return zone?.toLowerCase();
}

export function inZone(servers: readonly Server[], zone: string): Server[] {
  return servers.filter((server) => zoneOf(server) === zone);
}

/** The calls in flight on these servers together. */
export function loadOn(servers: readonly Server[], context: ServiceContext): number {
  return servers.reduce((total, server) => total + context.stats(server).inFlight, 0);
}
