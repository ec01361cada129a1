// A listed server carries a small number, its seat, in a hidden field. That leads from a rule's choice to its member
// in one step. A Map takes several cache misses, which among thousands of servers cost more than the choice itself.
import type { Server } from '../contracts.ts';

const SEAT = Symbol('seat');

/** A frozen copy with a seat. Copies of it have none. */
export function seated({ id, host, port, secure, zone, weight, metadata, healthUrl }: Server, seat: number): Server {
  const server = { [SEAT]: seat, id, host, port, secure, zone, weight, metadata, healthUrl };
  return Object.freeze(Object.defineProperty(server, SEAT, { enumerable: false }));
}

export function seatOf(server: Server & { [SEAT]?: number }): number {
  return server[SEAT] ?? -1;
}

/** The seats that none of these servers has, lowest first. */
export function* freeSeats(staying: readonly Server[]): Generator<number, never> {
  const taken = new Set(staying.map(seatOf));
  for (let seat = 0; ; seat++) if (!taken.has(seat)) yield seat;
}
