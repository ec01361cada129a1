import type { RequestOptions } from 'node:https';
import type { Options } from 'got';
import type { HttpCall, Router, Target } from '../http/index.ts';
import type { Attempt, Awaitable, Verdict } from '../ribbon/index.ts';
import { GotAttempt } from './attempt.ts';
import { BalancedRequest, hangUp } from './request.ts';
import type { Transport } from './transport.ts';

/** An attempt waits this long for got to make a new request. A hook may have thrown, and got does not say so. */
const RETRY_WAIT_MS = 1000;

/** One request of got's, and the means to send it. */
export interface GotRequest {
  readonly url: URL;
  readonly options: Options;
  readonly native: RequestOptions;
  readonly transport: Transport;
}

/**
 * One call to a service. Its attempts are made below got, which sees one request and the last response. Only when
 * that request is spent, by one of got's timeouts or by a body that broke off, does got's retry loop supply another.
 */
export class GotCall {
  readonly http: HttpCall;
  /** The request that got holds. */
  request: BalancedRequest;
  /** Called when the last attempt has ended. */
  onEnd: (() => void) | undefined;
  #source: GotRequest;
  readonly #attempts: GotAttempt[] = [];
  /** got repeats neither a stream nor a body that can be read only once. */
  readonly #canRepeat: boolean;
  #isOver = false;
  /** Starts the attempt that waits for got's next request. */
  #waiting: (() => void) | undefined;
  #answerGot: ((wantsRequest: boolean) => void) | undefined;

  constructor(router: Router, target: Target, source: GotRequest, isRetry: boolean) {
    const { url, options, native, transport } = source;
    const method = native.method ?? 'GET';
    const headers = native.headers as Options['headers'];
    const isStreamed = hasStreamedBody(options, method);
    this.#source = source;
    this.#canRepeat = !isStreamed && !options.isStream;
    this.request = new BalancedRequest(url, native, isStreamed, this.#onDestroy);
    this.http = router.call(target, {
      method,
      body: this.request.upload,
      isRetry,
      options: options.context.ribbon,
      signal: options.signal,
      header: (name) => headers[name],
      probe: (url, signal) => transport.probe(url, signal),
    });
    if (options.timeout.connect !== undefined) this.http.connectTimeoutMs = Infinity;
    this.http.attempts
      .run(
        (attempt) => this.#send(attempt),
        (result, attempt) => this.#judge(result, attempt),
        (attempt) => attempt.stop(),
      )
      .then((attempt) => {
        this.#end();
        attempt.deliver();
      })
      .catch((error: Error) => {
        this.#end();
        // After the head, got learns of a failure from the response.
        if (!this.request.res) this.request.destroy(error);
      });
  }

  mayDeliverEarly(attempt: GotAttempt): boolean {
    if (this.#source.options.isStream || this.http.attempts.hedgeAfterMs !== undefined) return false;
    return this.#attempts.every((other) => other === attempt || !other.isOpen);
  }

  /** Says whether got, which has failed with `error`, should make a new request for this call's next attempt. */
  wantsRequest(error: Error): Awaitable<boolean> {
    // Other errors come from the caller's side, such as an upload's source or a cookie store, whatever their code.
    const cause = error.name === 'ReadError' ? error : new Error(error.message);
    for (const attempt of this.#attempts) attempt.fail(cause, this.#canRepeat);
    if (this.#isOver || !this.#canRepeat) return false;
    return this.#waiting !== undefined || new Promise((resolve) => (this.#answerGot = resolve));
  }

  /** Gives got's new request to the attempt that waits for it, if there is one and the request is for this service. */
  resume(target: Target | undefined, source: GotRequest): boolean {
    const waiting = this.#waiting;
    if (!waiting) return false;
    const { service, rest } = this.http.target;
    // One of got's hooks may have changed the request since the last attempt.
    if (target?.service !== service || target.rest !== rest || hasStreamedBody(source.options, source.options.method)) {
      this.#close();
      return false;
    }
    this.#source = source;
    this.request = new BalancedRequest(source.url, source.native, false, this.#onDestroy);
    this.#waiting = undefined;
    waiting();
    return true;
  }

  #send(attempt: Attempt): Promise<GotAttempt> {
    const { request } = this;
    if (request.destroyed || request.res) return this.#sendOnNextRequest(attempt);
    const sending = new GotAttempt(this, this.http.exchange(attempt), request);
    this.#attempts[attempt.number - 1] = sending;
    sending.start(this.#source.transport, this.#source.options.timeout);
    return sending.result;
  }

  #sendOnNextRequest(attempt: Attempt): Promise<GotAttempt> {
    return new Promise((resolve, reject) => {
      if (!this.#canRepeat) return reject(hangUp());
      const timer = setTimeout(() => this.#close(), RETRY_WAIT_MS);
      attempt.onCancel = () => {
        clearTimeout(timer);
        reject(hangUp());
      };
      this.#waiting = () => {
        clearTimeout(timer);
        resolve(this.#send(attempt));
      };
      this.#answerGot?.(true);
      // A server that went silent in the middle of its body still holds got's request.
      if (this.#attempts.some(({ isOpen }) => isOpen)) this.request.destroy(hangUp());
    });
  }

  #judge(result: PromiseSettledResult<GotAttempt>, { number }: Attempt): Verdict {
    return this.#attempts[number - 1]?.judge(result) ?? { outcome: 'neutral', retryable: false };
  }

  readonly #onDestroy = (error: Error | undefined): void => {
    const hasOpenAttempt = this.#attempts.some(({ isOpen }) => isOpen);
    // Without an error, the caller has given up. So has got, if its time ran out while the call waited for a server.
    const isAbandoned = hasOpenAttempt ? !error : !this.request.res;
    for (const attempt of this.#attempts) {
      if (error) attempt.fail(error, this.#canRepeat);
      else attempt.abort();
      attempt.stop();
    }
    if (isAbandoned) this.#close();
  };

  #close(): void {
    if (this.#isOver) return;
    this.#end();
    this.http.attempts.close();
  }

  #end(): void {
    this.#isOver = true;
    this.#waiting = undefined;
    this.#answerGot?.(false);
    this.onEnd?.();
  }
}

/** Whether the body can be read only once. A got stream that has no `body` option takes whatever is written to it. */
function hasStreamedBody({ body, isStream, allowGetBody }: Options, method: string): boolean {
  if (body !== undefined) return typeof body !== 'string' && !ArrayBuffer.isView(body);
  return isStream && method !== 'HEAD' && (method !== 'GET' || allowGetBody);
}
