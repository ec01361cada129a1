import type { ClientRequest } from 'node:http';
import { isIP, type Socket } from 'node:net';
import type { Delays, Request } from 'got';

export type Timings = NonNullable<Request['timings']>;

type Phase = 'lookup' | 'connect' | 'secureConnect';

/** When a request got its socket, and when each phase of connecting ended. */
export type Handshake = { socket: number } & Partial<Record<Phase, number>>;

/**
 * Follows a new socket until it is ready, within got's limit for each phase. got cannot do that itself: it follows one
 * socket only, and takes the service's name for a host that must be looked up.
 */
export function followHandshake(
  request: ClientRequest,
  socket: Socket,
  limits: Delays,
  onReady: (handshake: Handshake) => void,
): void {
  const handshake: Handshake = { socket: Date.now() };
  let timer: NodeJS.Timeout | undefined;
  const begin = (phase: Phase): void => {
    clearTimeout(timer);
    const limitMs = limits[phase] ?? Infinity;
    const giveUp = (): void => {
      if (handshake[phase] === undefined) request.destroy(timeoutError(phase, limitMs));
    };
    // After a stall, timers run before sockets are polled, so a phase that has ended meanwhile gets its turn first.
    if (limitMs < 2 ** 31) timer = setTimeout(() => setImmediate(giveUp), limitMs).unref();
  };
  const stop = (): void => clearTimeout(timer);
  const phases: Phase[] = 'encrypted' in socket ? ['lookup', 'connect', 'secureConnect'] : ['lookup', 'connect'];
  phases.forEach((phase, index) =>
    socket.once(phase, () => {
      handshake[phase] = Date.now();
      const next = phases[index + 1];
      if (next) return begin(next);
      stop();
      socket.off('close', stop);
      onReady(handshake);
    }),
  );
  socket.once('close', stop);
  begin(isIP(request.host) || socket.localAddress ? 'connect' : 'lookup');
}

/** got saw the socket only when it was ready, so its `timings` lack the phases before that. */
export function addToTimings(timings: Timings, handshake: Handshake): void {
  const { socket, lookup = socket, connect = lookup, secureConnect } = handshake;
  const tls = secureConnect && secureConnect - connect;
  Object.assign(timings, { socket, lookup, connect, secureConnect });
  Object.assign(timings.phases, { wait: socket - timings.start, dns: lookup - socket, tcp: connect - lookup, tls });
}

function timeoutError(event: Phase, limitMs: number): Error {
  const error = new Error(`Timeout awaiting '${event}' for ${limitMs}ms`);
  return Object.assign(error, { name: 'TimeoutError', code: 'ETIMEDOUT', event });
}
