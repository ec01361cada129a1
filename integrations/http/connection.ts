import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { RibbonError, systemClock } from '../../core/index.ts';

/** What is known of the connection that an attempt used. */
export interface Connection {
  /** False only if the server provably saw nothing of the request. */
  readonly sent: boolean;
  /** It had carried an earlier request, and no reply to this one had begun. */
  readonly reused: boolean;
}

/** How long connecting may take, and for which service. */
export interface ConnectLimit {
  readonly service: string;
  readonly connectTimeoutMs: number;
}

export const ANSWERED: Connection = { sent: true, reused: false };

class NativeConnection implements Connection {
  sent = false;
  readonly #request: ClientRequest & { res?: unknown };

  constructor(request: ClientRequest) {
    this.#request = request;
  }

  get reused(): boolean {
    return this.#request.reusedSocket && !this.#request.res;
  }
}

/** Follows a native request to its socket, and bounds the time that connecting takes. */
export function watchConnection(request: ClientRequest, limit: ConnectLimit): Connection {
  const connection = new NativeConnection(request);
  request.once('socket', (socket: Socket) => {
    // A pool can hand out a socket that the server has just closed. Node writes nothing to that one.
    if (!socket.connecting) connection.sent = socket.writable;
    else limitConnecting(socket, request.host, limit, () => (connection.sent = true));
  });
  return connection;
}

/** Destroys a new socket unless it is ready for a request within the limit. */
export function limitConnecting(socket: Socket, host: string, limit: ConnectLimit, onReady?: () => void): void {
  const { service, connectTimeoutMs: limitMs } = limit;
  let ready = false;
  const giveUp = (): void => {
    if (ready) return;
    const problem = `Service "${service}": no connection to ${host} within ${limitMs} ms.`;
    const advice = 'Check that it can be reached, or raise connectTimeoutMs.';
    socket.destroy(new RibbonError('ERR_CONNECT_TIMEOUT', `${problem} ${advice}`, { service }));
  };
  // After a stall, timers run before sockets are polled: a connection that was made meanwhile gets its turn first.
  const cancel = limitMs === Infinity ? () => {} : systemClock.after(limitMs, () => setImmediate(giveUp));
  socket.once('close', cancel).once('encrypted' in socket ? 'secureConnect' : 'connect', () => {
    ready = true;
    socket.off('close', cancel);
    cancel();
    onReady?.();
  });
}
