import type { HandlerFunction, Options, RequestFunction } from 'got';
import type { Router } from '../http/router.ts';
import { GotCall } from './call.ts';
import type { Handle } from './steps.ts';

/** Puts back the options that a call replaced. */
const UNDO = Symbol('undo');

type Undoable = RequestFunction & { [UNDO]?: (options: Options) => void };

/**
 * Balances below got, in the `request` option, so that cookies, the cache, page links and errors see the service's URL.
 * Changing the URL in a hook instead makes got 16 drop the body and the credentials.
 */
export function balancingHandler(router: Router): HandlerFunction {
  return (options, next) => {
    // Pagination can start from the last page's options.
    (options.request as Undoable | undefined)?.[UNDO]?.(options);
    const url = options.url as URL | undefined;
    const target = url && router.targetOf(url.href);
    if (!target || (target.host === 'unix' && options.enableUnixSockets)) return next(options);
    const call = new GotCall(router, options, url.href, target);
    takeOver(options, call);
    const result = next(options);
    call.handle = result as Handle;
    return result;
  };
}

function takeOver(options: Options, call: GotCall): void {
  const { request, retry } = options;
  const { calculateDelay, enforceRetryRules } = retry;
  const balanced: Undoable = (...given: unknown[]) => call.request(...given);
  balanced[UNDO] = (reused) => {
    reused.request = request;
    reused.retry.calculateDelay = calculateDelay;
    if (enforceRetryRules) reused.retry.enforceRetryRules = true;
  };
  options.request = balanced;
  retry.calculateDelay = (failure) =>
    call.retryDelay(failure) ?? (enforceRetryRules && failure.computedValue === 0 ? 0 : calculateDelay!(failure));
  // With this on, got would not even ask about a POST.
  if (enforceRetryRules) retry.enforceRetryRules = false;
}
