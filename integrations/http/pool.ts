import type { Agent, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';

/** A connection is given up this long before its server would close it, as Node and undici do. */
const MARGIN_MS = 1000;

interface Hint {
  expiresAt: number;
  /** If this has grown, a request that we did not see has used the connection since. */
  bytesRead: number;
}

/** The connections to one origin whose server has given a hint. */
interface Connections {
  readonly hints: Map<Socket, Hint>;
  /** None expires before this. */
  checkAt: number;
}

// Node's agents heed a Keep-Alive hint only if they have a `timeout`, and then by a timer, which a busy process is late
// for. So the hints are kept here, and checked before each request.
const byOrigin = new Map<string, Connections>();

/** Notes that a connection goes back to its pool, and how long its server will keep it. */
export function noteIdle(origin: string, socket: Socket, response: IncomingMessage): void {
  const header = response.headers['keep-alive'];
  const seconds = typeof header === 'string' && /\btimeout=(\d+)/i.exec(header)?.[1];
  if (!seconds || socket.destroyed) return;
  const keptMs = Number(seconds) * 1000;
  const expiresAt = performance.now() + Math.max(keptMs - MARGIN_MS, keptMs / 2);
  let connections = byOrigin.get(origin);
  if (!connections) byOrigin.set(origin, (connections = { hints: new Map(), checkAt: Infinity }));
  const hint = connections.hints.get(socket) ?? follow(origin, connections, socket);
  hint.expiresAt = expiresAt;
  hint.bytesRead = socket.bytesRead;
  connections.checkAt = Math.min(connections.checkAt, expiresAt);
}

/** Closes the idle connections that the server may have closed already, so that no request is written to one. */
export function closeExpired(origin: string): void {
  const connections = byOrigin.get(origin);
  const now = performance.now();
  if (!connections || now < connections.checkAt) return;
  connections.checkAt = Infinity;
  for (const [socket, { expiresAt, bytesRead }] of connections.hints) {
    if (expiresAt > now) connections.checkAt = Math.min(connections.checkAt, expiresAt);
    // Without the event, an agent would keep the socket in its pool until it has closed.
    else if (socket.bytesRead === bytesRead && isUnused(socket)) socket.destroy().emit('agentRemove');
  }
}

function follow(origin: string, { hints }: Connections, socket: Socket): Hint {
  const hint = { expiresAt: 0, bytesRead: 0 };
  hints.set(socket, hint);
  socket.once('close', () => {
    hints.delete(socket);
    if (hints.size === 0) byOrigin.delete(origin);
  });
  return hint;
}

/** A request listens for data from the moment when it is given a socket, which may be before it writes. */
function isUnused(socket: Socket): boolean {
  return !socket.destroyed && socket.listenerCount('data') === 0;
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
