import type { Options } from 'got';

const DEFAULT_LIMIT = 2;

/**
 * got retries by default, with pauses of seconds, so only a `retry` option that was given counts. Its values may equal
 * the defaults. But merging options shows `init` hooks each object that went into them, and that tells.
 */
export function hasRetryOption(options: Options): boolean {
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
