import type { Agent, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';

/** A connection is given up this long before its server would close it, as Node and undici do. */
const MARGIN_MS = 1000;

interface IdleConnection {
  readonly expiresAt: number;
  /** If this has grown, a request that we did not see has used the connection since. */
  readonly bytesRead: number;
}

// Node's agents heed a Keep-Alive hint only if they have a `timeout`, and then by a timer, which a busy process is late
// for. So the idle connections to each origin are listed here, the oldest first, and checked before each request.
const idleByOrigin = new Map<string, Map<Socket, IdleConnection>>();
const followed = new WeakSet<Socket>();

/** Notes that a connection goes back to its pool, and how long its server will keep it. */
export function noteIdle(origin: string, socket: Socket, response: IncomingMessage): void {
  const hint = response.headers['keep-alive'];
  const seconds = typeof hint === 'string' && /\btimeout=(\d+)/i.exec(hint)?.[1];
  if (!seconds || socket.destroyed) return;
  if (!followed.has(socket)) {
    followed.add(socket);
    socket.once('close', () => forget(origin, socket));
  }
  const keptMs = Number(seconds) * 1000;
  const expiresAt = performance.now() + Math.max(keptMs - MARGIN_MS, keptMs / 2);
  let idle = idleByOrigin.get(origin);
  if (!idle) idleByOrigin.set(origin, (idle = new Map()));
  idle.delete(socket);
  idle.set(socket, { expiresAt, bytesRead: socket.bytesRead });
}

/** Closes the idle connections that the server may have closed already, so that no request is written to one. */
export function closeExpired(origin: string): void {
  const idle = idleByOrigin.get(origin);
  if (!idle) return;
  const now = performance.now();
  for (const [socket, { expiresAt, bytesRead }] of idle) {
    if (expiresAt > now) return;
    forget(origin, socket);
    // Without the event, an agent would keep the socket in its pool until it has closed.
    if (socket.bytesRead === bytesRead && isUnused(socket)) socket.destroy().emit('agentRemove');
  }
}

/** A request listens for data from the moment when it is given a socket, which may be before it writes. */
function isUnused(socket: Socket): boolean {
  return socket.listenerCount('data') === 0;
}

function forget(origin: string, socket: Socket): void {
  const idle = idleByOrigin.get(origin);
  if (idle?.delete(socket) && idle.size === 0) idleByOrigin.delete(origin);
}

/** Whether an agent can make a request wait for a socket. */
export function hasQueue(agent: unknown): agent is Agent {
  const { maxSockets, maxTotalSockets } = (agent ?? {}) as Partial<Agent>;
  return Number.isFinite(maxSockets) || Number.isFinite(maxTotalSockets);
}

/**
 * An agent that connects as `agent` does, but never waits for a free socket. A probe needs one, since the calls that
 * hang may hold every socket that `maxSockets` allows.
 *
 * @example
 * ```ts
 * import http from 'node:http';
 * import { withoutQueue } from 'ribbonkit/http';
 *
 * const agent = new http.Agent({ maxSockets: 1 });
 * http.request('http://127.0.0.1:3000/', { method: 'OPTIONS', agent: withoutQueue(agent) }).end();
 * ```
 */
export function withoutQueue<T>(agent: T): T {
  if (!hasQueue(agent)) return agent;
  const emptyPool = { sockets: {}, freeSockets: {}, requests: {}, totalSocketCount: 0 };
  const noLimits = { maxSockets: Infinity, maxTotalSockets: Infinity };
  // The agent's own listener would put a freed socket into the real pool, so here each is closed.
  const emit = (event: string, socket: Socket): unknown => event === 'free' && socket.destroy();
  return Object.assign(Object.create(agent), emptyPool, noLimits, { emit });
}
