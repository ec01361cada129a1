import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Attempt } from '../../core/calls.ts';
import type { HttpCall } from '../http/call.ts';
import { type Connection, limitConnecting } from '../http/connection.ts';
import type { Fault } from '../http/faults.ts';

/** Where undici is about to connect. The port is empty if it is the scheme's own. */
interface Destination {
  readonly protocol: string;
  readonly hostname: string;
  readonly port: string;
}

const NEVER_MADE: Connection = { sent: false, reused: false };
const REUSED: Connection = { sent: true, reused: true };

/** The attempts that have no reply yet. A connection to one of their servers is bounded; all others are left alone. */
export const unanswered: Map<Attempt, HttpCall> = new Map();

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

export function connectionOf(fault: Fault | undefined): Connection | undefined {
  return fault && connectionsByError.get(fault.error);
}

function limitIfOurs(socket: Socket, { protocol, hostname, port }: Destination): void {
  const secure = protocol === 'https:';
  // Node 20 reports no TLS socket, so a plain one that follows is someone else's.
  if (secure !== 'encrypted' in socket) return;
  const portNumber = Number(port) || (secure ? 443 : 80);
  for (const [{ server }, call] of unanswered) {
    if (server.port !== portNumber || server.host.toLowerCase() !== hostname) continue;
    return limitConnecting(socket, hostname, call);
  }
}
