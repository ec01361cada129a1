import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Clock, wait } from '../../core/index.ts';

const POLL_MS = 50;
/** A little more than Node's default backlog. */
const MOST_WAITING_CONNECTIONS = 600;

/**
 * Closes a server without cutting off a request. It does nothing per request until then.
 *
 * `server.close()` alone closes idle keep-alive sockets at once. A caller that writes to one at that moment gets a
 * reset, cannot know whether its request ran, and so cannot send a POST elsewhere. A refused connection is safe.
 */
export class Connections {
  readonly #server: Server;
  readonly #clock: Clock;
  /** Each open socket, and the bytes it had carried when last looked at. */
  readonly #sockets = new Map<Socket, number>();
  #accepted = 0;
  #sawTraffic = false;

  constructor(server: Server, clock: Clock) {
    this.#server = server;
    this.#clock = clock;
    const track = (socket: Socket): void => {
      this.#accepted++;
      this.#sockets.set(socket, -1);
      socket.on('close', () => {
        this.#lookAt(socket);
        this.#sockets.delete(socket);
      });
    };
    server.on('connection', track).on('secureConnection', track);
  }

  get hasBeenCalled(): boolean {
    return this.#accepted > 0;
  }

  /** From now on each response says `Connection: close`, so that callers let go of their sockets themselves. */
  endKeepAlive(): void {
    this.#server.prependListener('request', (_request, response) => (response.shouldKeepAlive = false));
    for (const socket of this.#sockets.keys()) {
      const response = (socket as { _httpMessage?: ServerResponse | null })._httpMessage;
      if (response) response.shouldKeepAlive = false;
    }
  }

  /** Refuses new connections and leaves the open ones as they are. */
  async stopListening(): Promise<void> {
    // The kernel resets the connections that it has queued, and Node may accept as few as one a turn.
    for (let turns = 0, seen = -1; seen !== this.#accepted && turns < MOST_WAITING_CONNECTIONS; turns++) {
      seen = this.#accepted;
      await nextTurn();
      await nextTurn();
    }
    const server = this.#server;
    if (!server.listening) return;
    // close() calls this method, and has no option not to.
    server.closeIdleConnections = () => {};
    server.close();
    Reflect.deleteProperty(server, 'closeIdleConnections');
  }

  /** Until `signal` aborts, closes idle sockets whenever the server has stopped listening and been quiet so long. */
  async closeIdleAfter(quietMs: () => number, signal: AbortSignal): Promise<void> {
    let quietSince = this.#clock.now();
    while (!signal.aborted) {
      for (const socket of this.#sockets.keys()) this.#lookAt(socket);
      if (this.#sawTraffic) quietSince = this.#clock.now();
      else if (!this.#server.listening && this.#clock.now() - quietSince >= quietMs()) this.#closeIdle();
      this.#sawTraffic = false;
      await wait(this.#clock, POLL_MS, signal);
      // Timers run before reads: take in what has arrived meanwhile.
      await nextTurn();
    }
  }

  /** Cuts every connection, upgraded ones too. */
  destroy(): void {
    this.#server.closeAllConnections();
    for (const socket of this.#sockets.keys()) socket.destroy();
  }

  #closeIdle(): void {
    this.#server.closeIdleConnections();
    // Node leaves out those that have never sent a request.
    for (const socket of this.#sockets.keys()) if (socket.bytesRead === 0) socket.destroy();
  }

  #lookAt(socket: Socket): void {
    const bytes = socket.bytesRead + socket.bytesWritten;
    // Node counts a socket as idle even while the end of its response is on the way to a slow reader.
    if (bytes !== this.#sockets.get(socket) || socket.writableLength > 0) this.#sawTraffic = true;
    this.#sockets.set(socket, bytes);
  }
}
