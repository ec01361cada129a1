import type { Duplex } from 'node:stream';
import type { Exchange, ReplyParts } from '../http/index.ts';
import { ConnectionWatch } from './connections.ts';
import { headerOf, relocate } from './headers.ts';
import type { Controller, Handler } from './types.ts';

/** How much of a reply is kept while it is undecided whether the caller gets it. */
const KEPT_BYTES = 64 * 1024;

/** The caller's side of a request: its handler, and the one controller that it knows. */
export interface Caller {
  /** The service's. */
  readonly origin: string;
  readonly handler: Handler;
  readonly controller: Controller;
  /** Ends the request with an error. */
  fail(error: unknown): void;
}

/** The handler of one attempt. It keeps the reply until `deliver` passes it to the caller, or `discard` drops it. */
export class AttemptHandler implements Handler, ReplyParts {
  status = 0;
  /** The caller has been told of the reply's end, so there is nothing left to abort. */
  isDelivered = false;
  /** undici's own, once the request is on a connection. */
  controller: Controller | undefined;
  /** Resolves when the reply's head has come. */
  readonly head: Promise<this>;
  readonly exchange: Exchange;
  /** The server's, spelled as undici and its mocks spell it. */
  readonly origin: string;
  readonly #caller: Caller;
  readonly #watch: ConnectionWatch;
  #resolve!: (attempt: this) => void;
  #reject!: (error: unknown) => void;
  #context: unknown;
  #headers: unknown;
  #socket: Duplex | undefined;
  /** What the caller is yet to be told, in order. It is absent once the reply is the caller's. */
  #kept: (() => void)[] | undefined = [];
  #keptBytes = 0;
  #release: ((error?: unknown) => void) | undefined;
  #stopped: { readonly reason: unknown } | undefined;
  #isOver = false;

  constructor(exchange: Exchange, caller: Caller) {
    const { attempt } = exchange;
    this.exchange = exchange;
    const { port } = attempt.server;
    this.origin = port === 80 || port === 443 ? new URL(exchange.origin).origin : exchange.origin;
    this.#caller = caller;
    this.#watch = new ConnectionWatch(exchange.origin, exchange);
    this.head = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    attempt.onCancel = this.discard;
    attempt.signal?.addEventListener('abort', () => this.status || this.stop(attempt.signal!.reason));
  }

  readonly header = (name: string): string | undefined => headerOf(this.#headers, name);

  readonly discard = (): void => this.stop(new DOMException('Another attempt took over.', 'AbortError'));

  /** Records that the caller aborted. `AbortSignal.timeout()` is how fetch users set a timeout, so it counts as one. */
  giveUp(reason: unknown): void {
    const timedOut = (reason as Error).name === 'TimeoutError';
    const verdict = timedOut
      ? ({ outcome: 'failure', timedOut } as const)
      : ({ outcome: 'neutral', aborted: true } as const);
    this.exchange.attempt.end({ retryable: false, ...(this.#watch.isQueued ? { outcome: 'neutral' } : verdict) });
  }

  /** Ends the request. One that still waits for a connection is ended when it gets one, before it is written. */
  stop(reason: unknown): void {
    if (this.#stopped) return;
    this.#stopped = { reason };
    this.#socket?.on('error', () => {}).destroy();
    this.#release?.();
    this.#watch.abandoned();
    this.#reject(reason);
    if (!this.#isOver) this.controller?.abort(reason);
  }

  /** Makes this reply the caller's: what has come so far, and from now on the rest as it comes. */
  deliver(): void {
    const { handler, controller } = this.#caller;
    const kept = this.#kept!;
    this.#kept = undefined;
    // An interceptor below may have something to say, such as the history of redirects.
    if (this.#context) handler.onRequestStart(controller, this.#context);
    for (const tell of kept) if (!this.#stopped) tell();
    if (!controller.paused && !this.#isOver) this.controller?.resume();
  }

  onRequestStart(controller: Controller, context: unknown): void {
    this.controller = controller;
    this.#context = context;
    if (this.#stopped) return controller.abort(this.#stopped.reason);
    this.#watch.sent();
    this.exchange.mark('sent');
  }

  onRequestUpgrade(_controller: Controller, status: number, headers: unknown, socket: Duplex): void {
    const { handler, controller } = this.#caller;
    this.#isOver = true;
    this.#socket = socket;
    this.#receiveHead(status, headers);
    this.#tell(() => {
      this.isDelivered = true;
      handler.onRequestUpgrade?.(controller, status, headers, socket);
    });
  }

  onResponseStart(own: Controller, status: number, headers: unknown, statusText?: string): void {
    const { handler, controller } = this.#caller;
    if (this.#stopped) return;
    if (status < 200) return handler.onResponseStart?.(own, status, headers, statusText);
    this.controller = own;
    if (status >= 300 && status < 400) {
      for (const each of [headers, own.rawHeaders]) relocate(each, this.origin, this.#caller.origin);
    }
    this.#release = this.exchange.hold();
    this.#receiveHead(status, headers);
    this.#tell(() => handler.onResponseStart?.(controller, status, headers, statusText));
  }

  onResponseData(own: Controller, chunk: Buffer): void {
    const { handler, controller } = this.#caller;
    if (this.#kept && (this.#keptBytes += chunk.length) > KEPT_BYTES) own.pause();
    this.#tell(() => handler.onResponseData?.(controller, chunk));
  }

  onResponseEnd(_controller: Controller, trailers: unknown): void {
    const { handler, controller } = this.#caller;
    this.#isOver = true;
    this.#release?.();
    this.#tell(() => {
      this.isDelivered = true;
      handler.onResponseEnd?.(controller, trailers);
    });
  }

  onResponseError(_controller: Controller | undefined, error: unknown): void {
    this.#isOver = true;
    if (this.#stopped) return;
    if (!this.status) {
      this.#watch.failed(error);
      return this.#reject(error);
    }
    this.#release?.(error);
    this.#tell(() => this.#caller.fail(error));
  }

  onBodySent(...chunk: unknown[]): void {
    this.#caller.handler.onBodySent?.(...chunk);
  }

  onRequestSent(): void {
    this.#caller.handler.onRequestSent?.();
  }

  onResponseStarted(): void {
    this.#caller.handler.onResponseStarted?.();
  }

  #receiveHead(status: number, headers: unknown): void {
    this.status = status;
    this.#headers = headers;
    this.#watch.sent();
    this.#resolve(this);
  }

  #tell(event: () => void): void {
    if (this.#kept) this.#kept.push(event);
    else if (!this.#stopped) event();
  }
}
