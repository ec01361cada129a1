import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Server } from '../../core/index.ts';
import { type Connection, type ConnectLimit, limitConnecting } from '../http/connection.ts';
import type { Fault } from '../http/faults.ts';

/** Where undici is about to connect. The port is empty if it is the scheme's own. */
interface Destination {
  readonly protocol: string;
  readonly hostname: string;
  readonly port: string;
}

/** The attempts on one server that have no reply yet. */
interface Unanswered extends ConnectLimit {
  count: number;
}

const MOST_IDLE_SERVERS = 256;
const NEVER_MADE: Connection = { sent: false, reused: false };
const REUSED: Connection = { sent: true, reused: true };

// By server, since an entry for each attempt would double what balancing costs.
const unansweredBy = new Map<Server, Unanswered>();
const connectionsByError = new WeakMap<object, Connection>();
let announced: Destination | undefined;
let watching = false;

/** fetch hides its sockets, but undici and Node report them. This costs a little for each connection. */
export function watchConnections(): void {
  if (watching) return;
  watching = true;
  // undici makes its socket straight after this message.
  subscribe('undici:client:beforeConnect', (message) => {
    announced = (message as { connectParams: Destination }).connectParams;
    queueMicrotask(() => (announced = undefined));
  });
  subscribe('net.client.socket', (message) => {
    if (announced) limitIfOurs((message as { socket: Socket }).socket, announced);
    announced = undefined;
  });
  subscribe('undici:client:connectError', (message) => {
    const { error } = message as { error: unknown };
    if (error instanceof Error) connectionsByError.set(error, NEVER_MADE);
  });
  subscribe('undici:client:connected', (message) => {
    const { socket } = message as { socket: Socket };
    socket.prependListener('error', (error) => {
      if (socket.bytesRead > 0) connectionsByError.set(error, REUSED);
    });
  });
}

/** Counts an attempt in, and the caller counts it out. Only connections to a server with such attempts are bounded. */
export function awaitReplyFrom(server: Server, { service, connectTimeoutMs }: ConnectLimit): { count: number } {
  let unanswered = unansweredBy.get(server);
  if (unanswered?.connectTimeoutMs !== connectTimeoutMs) {
    forgetIdle();
    unansweredBy.set(server, (unanswered = { service, connectTimeoutMs, count: 0 }));
  }
  unanswered.count++;
  return unanswered;
}

export function connectionOf(fault: Fault | undefined): Connection | undefined {
  return fault && connectionsByError.get(fault.error);
}

function limitIfOurs(socket: Socket, { protocol, hostname, port }: Destination): void {
  const secure = protocol === 'https:';
  // Node 20 reports no TLS socket, so a plain one that follows is someone else's.
  if (secure !== 'encrypted' in socket) return;
  const portNumber = Number(port) || (secure ? 443 : 80);
  for (const [server, unanswered] of unansweredBy) {
    if (unanswered.count === 0 || server.port !== portNumber || server.host.toLowerCase() !== hostname) continue;
    return limitConnecting(socket, hostname, unanswered);
  }
}

function forgetIdle(): void {
  if (unansweredBy.size < MOST_IDLE_SERVERS) return;
  for (const [server, { count }] of unansweredBy) if (count === 0) unansweredBy.delete(server);
}
