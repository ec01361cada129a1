import type { Attempt, Verdict } from '../../core/calls.ts';
import type { HttpCall } from '../http/call.ts';
import { faultOf } from '../http/faults.ts';
import { isReplayable } from '../http/request.ts';
import type { Router } from '../http/router.ts';
import { type Target, urlOn } from '../http/target.ts';
import { connectionOf, watchConnections } from './connections.ts';
import { type Init, initOf, isRequest, withHeaders } from './init.ts';
import { isRedirect, isSameOrigin, redirected } from './redirects.ts';

export type Fetch = (input: string | URL | Request, init?: Init) => Promise<Response>;

/** `extraHeaders` go to services only, and give way to the caller's own. */
export function balancedFetch(fetch: Fetch, router: Router, extraHeaders?: Readonly<Record<string, string>>): Fetch {
  watchConnections();

  function callService(target: Target, init: Init): Promise<Response> {
    const headers = extraHeaders ? withHeaders(init.headers, extraHeaders) : init.headers;
    const call = router.call(target, {
      method: init.method ?? 'GET',
      replayable: isReplayable(init.body),
      options: init.ribbon,
      signal: init.signal ?? undefined,
      header: (name) => new Headers(headers).get(name) ?? undefined,
    });
    return call.attempts.run(
      // Left to fetch, a refusal by a redirect's target would look as if the request had never been sent.
      (attempt) =>
        fetch(urlOn(attempt.server, target), { ...init, headers, redirect: 'manual', signal: signalOf(attempt, init) }),
      (result, attempt) => judge(call, result, attempt),
      discard,
    );
  }

  async function send(input: string | URL | Request, given?: Init, redirects = 0): Promise<Response> {
    const url = isRequest(input) ? input.url : String(input);
    const target = router.targetOf(url);
    if (!target) return fetch(input, given);
    // A request can also stand in for the init, as in `fetch(otherUrl, request)`.
    const overrides = isRequest(given) ? await initOf(given) : (given ?? {});
    const init = isRequest(input) ? await initOf(input, overrides) : overrides;
    const response = await callService(target, init);
    if (!isRedirect(response) || init.redirect === 'manual') return response;
    discard(response);
    const [next, nextInit] = redirected(response, url, init, redirects);
    // On port 80, a server's own URL can look like that of a service.
    const last = await (isSameOrigin(next, response.url) ? fetch(next, nextInit) : send(next, nextInit, redirects + 1));
    return Object.defineProperty(last, 'redirected', { value: true, configurable: true });
  }

  return (input, init) => send(input, init);
}

/** An attempt ends with the response's head, but the caller can still cancel its body. */
function signalOf({ signal }: Attempt, init: Init): AbortSignal | undefined {
  return signal && init.signal && signal !== init.signal ? AbortSignal.any([signal, init.signal]) : signal;
}

function judge(call: HttpCall, result: PromiseSettledResult<Response>, attempt: Attempt): Verdict {
  if (result.status === 'fulfilled') {
    const response = result.value;
    return call.judgeReply(response.status, (name) => response.headers.get(name) ?? undefined);
  }
  const fault = faultOf(result.reason);
  return call.judgeFault(fault, attempt, connectionOf(fault));
}

/** An unread body would hold its connection. */
function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}
