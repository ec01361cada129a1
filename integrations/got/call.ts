import type { IncomingMessage } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { Options, RequestFunction, RetryObject } from 'got';
import type { Awaitable } from '../../core/index.ts';
import { isReplayable } from '../http/body.ts';
import { headerText } from '../http/request.ts';
import type { Router } from '../http/router.ts';
import type { Target } from '../http/target.ts';
import { Relay } from './relay.ts';
import { type Handle, Steps } from './steps.ts';
import { after, isRequest, type Sent, takeApartCached, Transport } from './transport.ts';

/** One call of got to a service, across its retries and redirects. */
export class GotCall {
  /** The promise or stream that the caller holds. */
  handle: Handle | undefined;
  readonly #router: Router;
  readonly #options: Options;
  readonly #transport: Transport;
  /** The URL that was called, and what it names. A hook or a redirect can lead elsewhere. */
  readonly #href: string;
  readonly #target: Target;
  /** Who is in charge of the latest request. Nobody is after a redirect to an ordinary host. */
  #latest: Steps | Relay | undefined;

  constructor(router: Router, options: Options, href: string, target: Target) {
    this.#href = href;
    this.#target = target;
    this.#router = router;
    this.#options = options;
    this.#transport = new Transport(options);
  }

  /** got's `request` option. With a cache, its last two arguments are the options and a callback. */
  request(...given: unknown[]): ReturnType<RequestFunction> {
    const onResponse = given.at(-1) as (response: IncomingMessage) => void;
    const sent =
      typeof onResponse === 'function'
        ? after(this.#send(...takeApartCached(given.at(-2) as RequestOptions)), (request) =>
            isRequest(request) ? request.once('response', onResponse) : request,
          )
        : this.#send(given[0] as URL, given[1] as RequestOptions);
    return sent as ReturnType<RequestFunction>;
  }

  /** got's `calculateDelay`, or `undefined` where got's own rules decide. */
  retryDelay({ error }: RetryObject): number | Promise<number> | undefined {
    const latest = this.#latest;
    // The caller asked for these: by a stream's `retry` listener, or from an `afterResponse` hook.
    if (this.#options.isStream || error.name === 'RetryError') {
      if (latest instanceof Steps) latest.abandon(error);
      return undefined;
    }
    return latest instanceof Steps ? latest.retryDelay(error) : latest && 0;
  }

  #send(url: URL, native: RequestOptions): Awaitable<Sent> {
    const { isStream, timeout, context, signal } = this.#options;
    const target = url.href === this.#href ? this.#target : this.#router.targetOf(url.href);
    if (this.#latest instanceof Steps && this.#latest.awaits(target)) return this.#latest.send(target, native);
    this.#latest = undefined;
    if (!target) return this.#transport.send(url, native);

    const method = native.method ?? 'GET';
    const replayable = hasReplayableBody(this.#options, method);
    const header = (name: string): string | undefined => headerText((native.headers as Options['headers'])[name]);
    const call = this.#router.call(target, { method, replayable, options: context.ribbon, signal, header });
    // got's own loop can neither run two requests at once nor repeat a stream.
    if (call.attempts.hedgeAfterMs !== undefined || (isStream && replayable)) {
      if (timeout.connect !== undefined) call.connectTimeoutMs = timeout.connect;
      this.#latest = new Relay(call, this.#transport, native);
      return this.#latest.asRequest();
    }
    // Here got sees each socket, and keeps to its own limit.
    if (timeout.connect !== undefined) call.connectTimeoutMs = Infinity;
    this.#latest = new Steps(call, this.#transport, this.handle, isStream);
    return this.#latest.send(target, native);
  }
}

/** A stream that has no `body` option takes whatever is written to it. */
function hasReplayableBody({ body, isStream, allowGetBody }: Options, method: string): boolean {
  if (body !== undefined || !isStream) return isReplayable(body);
  return method === 'HEAD' || (method === 'GET' && !allowGetBody);
}
