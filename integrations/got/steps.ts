import type { ClientRequest, IncomingMessage } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { Request, RequestError, Response } from 'got';
import type { Attempt, Verdict } from '../../core/calls.ts';
import type { Awaitable } from '../../core/index.ts';
import { isReplayable } from '../http/body.ts';
import type { HttpCall } from '../http/call.ts';
import { faultOf } from '../http/faults.ts';
import { type Target, urlOn } from '../http/target.ts';
import { CUT_OFF, Exchange, isRedirect, judgeResponse } from './exchange.ts';
import { after, isRequest, type Sent, type Transport } from './transport.ts';

/** The promise or the stream that got gave its caller. */
export interface Handle {
  readonly isCanceled?: boolean;
  readonly destroyed?: boolean;
  on?(event: 'response', listener: (response: Response) => void): unknown;
}

/** got reads 0 as "do not retry". */
const AT_ONCE_MS = 1;

/** Drives a call's attempts from got's own retry loop, so that its timeouts and hooks apply to each. */
export class Steps {
  readonly #call: HttpCall;
  readonly #transport: Transport;
  readonly #handle: Handle | undefined;
  readonly #isStream: boolean;
  /** Ends the running attempt, unless it has ended. */
  #finish: ((error?: unknown) => void) | undefined;
  /** The retry that got has been told to make. */
  #promised: Attempt | undefined;
  #watching = false;

  constructor(call: HttpCall, transport: Transport, handle: Handle | undefined, isStream: boolean) {
    this.#call = call;
    this.#transport = transport;
    this.#handle = handle;
    this.#isStream = isStream;
  }

  /** Whether got's next request is the promised retry. A hook may have pointed it elsewhere. */
  awaits(target: Target | undefined): target is Target {
    if (this.#promised && target?.service !== this.#call.service) this.#close();
    return this.#promised !== undefined;
  }

  send(target: Target, native: RequestOptions): Awaitable<Sent> {
    const promised = this.#promised;
    this.#promised = undefined;
    let attempt: Attempt | undefined;
    // With HTTP/2, a refused connection arrives here, before there is a request.
    const fail = (error: unknown): never => {
      if (attempt) this.#end(attempt, this.#call.judgeFault(faultOf(error), attempt));
      else this.#close();
      throw error;
    };
    try {
      const sent = after(promised ?? this.#call.attempts.next(), (next) => {
        attempt = next;
        const url = new URL(urlOn(next!.server, target));
        return after(this.#transport.send(url, native), (request) => this.#follow(next!, request));
      });
      return sent instanceof Promise ? sent.catch(fail) : sent;
    } catch (error) {
      return fail(error);
    }
  }

  async retryDelay(error: RequestError): Promise<number> {
    this.#finish?.(error);
    if (!this.#promised && isReplayable(error.options.body)) {
      this.#watch();
      this.#closeWith(error.request);
      // It rejects only when the caller aborts, and got reports that itself.
      this.#promised = await Promise.resolve(this.#call.attempts.next()).catch(() => undefined);
      if (this.#promised) return AT_ONCE_MS;
    }
    this.#close();
    return 0;
  }

  readonly abandon = (cause: unknown): void => {
    this.#finish?.(cause);
    this.#close();
  };

  #follow(attempt: Attempt, sent: Sent): Sent {
    if (isRequest(sent)) this.#followRequest(attempt, sent);
    else this.#end(attempt, judgeResponse(this.#call, sent));
    return sent;
  }

  #followRequest(attempt: Attempt, request: ClientRequest): void {
    const exchange = new Exchange(this.#call, attempt, request);
    let onStatus: Verdict | undefined;
    let ended = false;
    const end = (verdict: Verdict): void => {
      ended = true;
      // got's request outlives the call until a full collection, and so would all that these listeners hold.
      if (verdict.outcome === 'success') request.off('error', finish).off('close', finish);
      this.#end(attempt, verdict);
    };
    const finish = (error: unknown = CUT_OFF): void => {
      if (ended) return;
      if (onStatus && exchange.response?.complete) end(onStatus);
      else if (this.#handle?.isCanceled || this.#handle?.destroyed) end({ outcome: 'neutral' });
      else end(exchange.judgeError(error));
    };
    this.#finish = finish;
    request.on('error', finish).on('close', finish);
    request.once('response', (response: IncomingMessage) => {
      exchange.receive(response);
      onStatus = judgeResponse(this.#call, response);
      if (onStatus.retryable) this.#watch();
      if (this.#isStream) request.on('close', attempt.hold());
      // A promise waits for the body, which can still break off. Nobody waits for that of a redirect.
      if (this.#isStream || isRedirect(response)) end(onStatus);
    });
  }

  #end(attempt: Attempt, verdict: Verdict): void {
    attempt.end(verdict);
    if (!verdict.retryable || this.#isStream) this.#close();
  }

  /**
   * Once a retry is possible, the call can end without a word from got: by an abort, or by a hook that mends the
   * response. Awaiting got's promise would tell, but it would also silence a rejection that nobody handles.
   */
  #watch(): void {
    if (this.#watching || this.#isStream) return;
    this.#watching = true;
    this.#call.signal?.addEventListener('abort', this.abandon);
    this.#handle?.on?.('response', (response) => this.#closeWith(response.request));
  }

  /** got also destroys a request to retry it, but that uses up the request's `retry` listener. */
  #closeWith(request: Request | undefined): void {
    request?.once('close', () => {
      if (request.listenerCount('retry') > 0) this.abandon(CUT_OFF);
    });
  }

  readonly #close = (): void => {
    this.#promised = this.#finish = undefined;
    if (this.#watching) this.#call.signal?.removeEventListener('abort', this.abandon);
    this.#call.attempts.close();
  };
}
