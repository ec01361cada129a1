import http, { type ClientRequest, type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import type { Options } from 'got';
import type { Awaitable } from '../../core/index.ts';

/** A `request` function of the user's may also answer by itself. */
export type Sent = ClientRequest | IncomingMessage;

type Send = (url: URL, native: RequestOptions) => Awaitable<Sent | undefined>;

/** Makes native requests the way got would have: through the user's `request` option, HTTP/2 or Node. */
export class Transport {
  readonly #options: Options;
  readonly #protocol: string;
  readonly #usual: Send;
  readonly #own: Send | undefined;

  constructor(options: Options) {
    this.#options = options;
    this.#protocol = (options.url as URL).protocol;
    this.#usual = options.getRequestFunction() as Send;
    this.#own = options.request as Send | undefined;
  }

  send(url: URL, given: RequestOptions): Awaitable<Sent> {
    const secure = url.protocol === 'https:';
    const same = url.protocol === this.#protocol;
    // got picked its agent for the scheme of the service's URL.
    const native = same ? given : { ...given, agent: this.#options.agent[secure ? 'https' : 'http'] };
    const orNative = (sent: Sent | undefined): Sent => sent ?? (secure ? https : http).request(url, native);
    return after((same ? this.#usual : this.#own)?.(url, native), orNative);
  }
}

/** Like `then`, but with no promise where there was none. */
export function after<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  const pending = value as PromiseLike<T> | undefined;
  return typeof pending?.then === 'function' ? pending.then(next) : next(value as T);
}

export function isRequest(sent: Sent): sent is ClientRequest {
  return 'end' in sent && !('statusCode' in sent);
}

/** With a cache, got passes the URL in pieces, among the options. */
export function takeApartCached(pieces: RequestOptions): [url: URL, native: RequestOptions] {
  const { protocol, host, hostname, port, path, ...native } = pieces;
  const name = hostname?.includes(':') && !hostname.startsWith('[') ? `[${hostname}]` : (hostname ?? host);
  return [new URL(`${protocol}//${name}${port ? `:${port}` : ''}${path}`), native];
}
