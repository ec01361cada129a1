import * as v from 'valibot';
import type { CallOptions } from '../../core/calls.ts';
import { callable, duration, flag, optionsSchema } from '../../plugins/shared/options.ts';
import { retrySchema } from '../ribbon/options.ts';

/** Options of `loadBalanced` and `interceptor`. */
export interface HttpOptions {
  /**
   * Names the service behind the host of an `http:` or `https:` URL, or returns `undefined` to leave the call alone.
   * The host is in lower case, with its port if it has one. Default: a host that is configured under `services`, or a
   * single label with no port, other than `localhost`.
   */
  readonly serviceOf?: (host: string) => string | undefined;
  /** Whether a reply counts against its server; `undefined` leaves it to the default, which is 5xx and 429. */
  readonly isFailure?: (reply: Reply) => boolean | undefined;
  /** The limit for reaching a server: name lookup, connection and TLS handshake, in milliseconds. Default 2000. */
  readonly connectTimeoutMs?: number;
}

/** A response's head, the same for every client. */
export interface Reply {
  readonly service: string;
  readonly status: number;
  /** A response header, by its name in any case. */
  header(name: string): string | undefined;
}

/** Options for one call. `idempotent` defaults to true for GET, HEAD, OPTIONS, TRACE, QUERY, PUT and DELETE. */
export type HttpCallOptions = Pick<CallOptions, 'key' | 'idempotent' | 'retry'>;

export const httpSchema: v.GenericSchema<HttpOptions> = optionsSchema({
  serviceOf: v.optional(callable<NonNullable<HttpOptions['serviceOf']>>()),
  isFailure: v.optional(callable<NonNullable<HttpOptions['isFailure']>>()),
  connectTimeoutMs: v.optional(duration()),
});

export const callSchema: v.GenericSchema<HttpCallOptions> = optionsSchema({
  key: v.optional(v.string('text')),
  idempotent: v.optional(flag),
  retry: v.optional(retrySchema),
});
