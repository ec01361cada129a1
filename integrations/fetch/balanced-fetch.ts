import type { Router } from '../http/router.ts';
import { callService, discard } from './call.ts';
import { watchConnections } from './connections.ts';
import { type Fetch, type Init, initOf, isRequest, withHeaders } from './init.ts';
import { isRedirect, isSameOrigin, redirected } from './redirects.ts';

/** `extraHeaders` go to services only, and give way to the caller's own. */
export function balancedFetch(fetch: Fetch, router: Router, extraHeaders?: Readonly<Record<string, string>>): Fetch {
  watchConnections();

  async function send(input: string | URL | Request, given?: Init, redirects = 0): Promise<Response> {
    const url = isRequest(input) ? input.url : String(input);
    const target = router.targetOf(url);
    if (!target) return fetch(input, given);
    // A request can also stand in for the init, as in `fetch(otherUrl, request)`.
    const overrides = isRequest(given) ? await initOf(given) : (given ?? {});
    const init = isRequest(input) ? await initOf(input, overrides) : overrides;
    const response = await callService(fetch, router, target, extraHeaders ? withHeaders(init, extraHeaders) : init);
    if (!isRedirect(response) || init.redirect === 'manual') return response;
    discard(response);
    const [next, nextInit] = redirected(response, url, init, redirects);
    // On port 80, a server's own URL can look like that of a service.
    const last = await (isSameOrigin(next, response.url) ? fetch(next, nextInit) : send(next, nextInit, redirects + 1));
    return Object.defineProperty(last, 'redirected', { value: true, configurable: true });
  }

  return (input, init) => send(input, init);
}
