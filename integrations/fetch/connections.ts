import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Connection } from '../http/connection.ts';
import type { Fault } from '../http/faults.ts';

const NEVER_MADE: Connection = { sent: false, reused: false };
const REUSED: Connection = { sent: true, reused: true };

const connectionsByError = new WeakMap<object, Connection>();
let watching = false;

/** fetch hides its sockets, but undici reports them. This costs a little for each connection, and nothing for a call. */
export function watchConnections(): void {
  if (watching) return;
  watching = true;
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
