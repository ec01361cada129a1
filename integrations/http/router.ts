import { checkOptions, invalidOption } from '../../plugins/shared/options.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { HttpCall } from './call.ts';
import { dropFetchPoolsOfDeparted } from './fetch-pools.ts';
import { type HttpOptions, httpSchema } from './options.ts';
import { targetOf } from './target.ts';
import type { HttpRequest, Router as PublicRouter, Target } from './types.ts';

/** All that an adapter needs: it tells calls to services from the others, and starts them. */
export interface Router {
  targetOf(url: string): Target | undefined;
  call(target: Target, request: HttpRequest): HttpCall;
}

export function checkRibbon(owner: string, ribbon: Ribbon): void {
  if (typeof ribbon?.attempts === 'function') return;
  throw invalidOption(owner, 'it needs a ribbon. Pass what createRibbon() returned.');
}

/**
 * The start of a client adapter. It checks the ribbon and the options, and names `owner`, the function that the user
 * called, in its errors.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { createRouter } from 'ribbonkit/http';
 *
 * const router = createRouter('myClient', createRibbon({ services: { orders: { servers: ['127.0.0.1:3000'] } } }));
 * const target = router.targetOf('http://orders/items/7')!;
 * const response = await router.call(target, { method: 'GET' }).run(
 *   ({ url, headers }) => fetch(url, { headers }),
 *   ({ status, headers, body }) => ({ status, header: (name) => headers.get(name), body }),
 * );
 * console.log(await response.text());
 * ```
 */
export function createRouter(owner: string, ribbon: Ribbon, options: HttpOptions = {}): Router & PublicRouter {
  checkRibbon(owner, ribbon);
  const checked = checkOptions(owner, httpSchema, options);
  dropFetchPoolsOfDeparted(ribbon);
  return {
    targetOf: (url) => targetOf(url, ribbon, checked),
    call: (target, request) => new HttpCall(ribbon, checked, target, request),
  };
}
