import type { Options } from 'got';
import type { HttpCall, HttpCallOptions } from '../http/index.ts';

const DEFAULT_LIMIT = 2;
const IDEMPOTENT = /^(GET|HEAD|OPTIONS|TRACE|QUERY|PUT|DELETE)$/;

/** Whether got's own retry rules apply once a call's attempts are over: the user set them, and the call may run twice. */
export function allowsOwnRetries(options: Options, call: HttpCall): boolean {
  const isIdempotent =
    (options.context.ribbon as HttpCallOptions | undefined)?.idempotent ?? IDEMPOTENT.test(options.method);
  return (isIdempotent || call.attempts.retry.nonIdempotent === true) && hasRetryOption(options);
}

/**
 * got retries by default, with pauses of seconds, so only a `retry` option that was given counts. Its values may equal
 * the defaults. But merging options shows `init` hooks each object that went into them, and that tells.
 */
function hasRetryOption(options: Options): boolean {
  const { limit } = options.retry;
  if (limit !== DEFAULT_LIMIT) return true;
  let isGiven = false;
  const init = [(plain: { retry?: unknown }): void => void (isGiven ||= plain.retry !== undefined)];
  try {
    new (options.constructor as typeof Options)({ hooks: { init } }).merge(options);
  } catch {
    // got refuses a body that has been read, after the hook has seen the options.
  }
  return isGiven;
}
