import { defaultMaxListeners, getMaxListeners, setMaxListeners } from 'node:events';
import { finished, type Readable } from 'node:stream';

const MANY_LISTENERS = 1500;

/** A body that is dropped unread never ends. */
const dropped = new FinalizationRegistry<() => void>((release) => release());

interface JoinedSignal {
  readonly signal: AbortSignal;
  /** Lets go of the caller's signal, once there is no body left to cancel. */
  releaseAfter(body: unknown): void;
}

/**
 * An attempt ends with the response's head, but the caller can still cancel its body. On Node 20, `AbortSignal.any`
 * would leave something on the caller's signal for every call.
 */
export function joinSignals(attempt: AbortSignal, caller: AbortSignal): JoinedSignal {
  const controller = new AbortController();
  const release = follow(caller, controller);
  follow(attempt, controller);
  const releaseAfter = (body: unknown): void => {
    try {
      // Node takes web streams too, though its types do not say so.
      finished(body as Readable, release);
      dropped.register(body as Readable, release);
    } catch {
      // There is no body, or it is a polyfill's, which cannot be followed.
      release();
    }
  };
  return { signal: controller.signal, releaseAfter };
}

/**
 * Aborts `controller` with `signal`, until the returned function is called. The listener holds nothing else, or a
 * signal that lives long would keep the response from being collected.
 */
function follow(signal: AbortSignal, controller: AbortController): () => void {
  const abort = (): void => controller.abort(signal.reason);
  if (signal.aborted) abort();
  signal.addEventListener('abort', abort);
  return () => signal.removeEventListener('abort', abort);
}

/** fetch does the same, so that calls can share a signal with no warning of a leak. We listen before it sees one. */
export function allowManyListeners(signal: AbortSignal): void {
  try {
    if (getMaxListeners(signal) === defaultMaxListeners) setMaxListeners(MANY_LISTENERS, signal);
  } catch {
    // Node refuses a polyfill's signal, and some versions one that has no limit.
  }
}
