// undici hides its sockets from fetch and from interceptors, but reports them on diagnostics channels. The reports name
// an origin and not a caller, so a new connection is ascribed to the request that has waited longest for that origin.
// Whether a failed request was sent never rests on that guess: its error tells.
import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Exchange, Stage } from '../http/index.ts';

/** Where undici connects. The host has its port, unless that is the scheme's own. */
interface ConnectMessage {
  readonly connectParams: { readonly protocol: string; readonly host: string };
  readonly socket?: Socket;
  readonly error?: unknown;
}

/** How far a connection had come when it failed, and where it led. */
interface ConnectionError {
  readonly stage: Stage;
  readonly origin: string;
}

/** undici's default is a minute, which is how long a POST would wait on a dead host before TCP even asks. */
const KEEP_ALIVE_MS = 3000;

/** In order of arrival. A busy `Set` would keep finished calls from being collected young. */
const unsent: ConnectionWatch[] = [];
const errors = new WeakMap<object, ConnectionError>();
let subscribed = false;

/** Follows one request until it is written to a connection. A probe has no exchange. */
export class ConnectionWatch {
  /** undici is opening a connection for this request. One that is neither connecting nor sent waits in a pool. */
  isConnecting = false;
  readonly #address: string;
  readonly #exchange: Exchange | undefined;
  #url: URL | undefined;
  #isUnsent = true;
  #isWritten = false;
  #isMarked = false;

  constructor(address: string, exchange?: Exchange) {
    if (!subscribed) subscribeToConnections();
    this.#address = address;
    this.#exchange = exchange;
    unsent.push(this);
  }

  /** Finds the first request that is not sent yet and passes the test. */
  static find(test: (watch: ConnectionWatch) => boolean): ConnectionWatch | undefined {
    return unsent.find(test);
  }

  /** The request's URL, spelled as undici spells it. */
  get url(): URL {
    return (this.#url ??= new URL(this.#address));
  }

  get isQueued(): boolean {
    return this.#isUnsent && !this.isConnecting;
  }

  /** Gives the socket the call's limit for connecting. */
  limit(socket: Socket): void {
    if (!socket.connecting || !this.#isUnsent) return;
    this.#isMarked = true;
    this.#exchange?.mark('connecting', socket);
  }

  /** The request has been written, or has its reply. */
  sent(): void {
    this.#isWritten = true;
    if (this.#leave() && this.#isMarked) this.#exchange?.mark('sent');
  }

  /** The request was given up. Time that it spent in the caller's own pool is not the server's fault. */
  abandoned(): void {
    if (this.isQueued) this.#exchange?.mark('queued');
    this.#leave();
  }

  /** Tells the exchange how far the request had come, as far as the error proves it. */
  failed(error: unknown): void {
    const known = errors.get(error as object) ?? errors.get((error as Error | undefined)?.cause as object);
    const stage = known?.stage === 'connecting' && this.hasRun(known.origin) ? 'sent' : known?.stage;
    this.sent();
    if (stage) this.#exchange?.mark(stage);
  }

  /**
   * Whether the request was written before connecting to `origin` failed. A layer below may have followed a redirect,
   * or made a request of its own.
   */
  protected hasRun(_origin: string): boolean {
    return this.#isWritten;
  }

  /** Says whether the request was still waiting. */
  #leave(): boolean {
    if (!this.#isUnsent) return false;
    this.#isUnsent = false;
    unsent.splice(unsent.indexOf(this), 1);
    return true;
  }
}

function subscribeToConnections(): void {
  subscribed = true;
  let announced: ConnectionWatch | undefined;
  subscribe('undici:client:beforeConnect', (message) => {
    const origin = originOf(message);
    announced = ConnectionWatch.find((watch) => !watch.isConnecting && watch.url.origin === origin);
    if (!announced) return;
    announced.isConnecting = true;
    queueMicrotask(() => (announced = undefined));
  });
  // undici makes its socket straight after the message above.
  subscribe('net.client.socket', (message) => {
    const { socket } = message as { socket: Socket };
    const watch = announced;
    announced = undefined;
    // Node 20 reports no TLS socket, so there a plain one that follows is someone else's.
    if (!watch || (watch.url.protocol === 'https:') !== 'encrypted' in socket) return;
    // The socket starts to connect only after this message.
    queueMicrotask(() => watch.limit(socket));
  });
  subscribe('undici:client:connectError', (message) => {
    noteError((message as ConnectMessage).error, { stage: 'connecting', origin: originOf(message) });
  });
  subscribe('undici:client:connected', (message) => {
    const { socket } = message as ConnectMessage;
    // Bun sends this message too, with a mere description of the socket.
    if (!socket?.prependListener) return;
    const origin = originOf(message);
    socket.prependListener('error', (error) => socket.bytesRead > 0 && noteError(error, { stage: 'reused', origin }));
    if (ConnectionWatch.find((watch) => watch.url.origin === origin)) socket.setKeepAlive?.(true, KEEP_ALIVE_MS);
  });
}

function originOf(message: unknown): string {
  const { protocol, host } = (message as ConnectMessage).connectParams;
  return `${protocol}//${host}`;
}

function noteError(error: unknown, known: ConnectionError): void {
  if (typeof error === 'object' && error !== null) errors.set(error, known);
}
