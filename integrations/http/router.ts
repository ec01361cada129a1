import { checkOptions, invalidOption } from '../../plugins/kit/index.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { ServiceCall } from './call.ts';
import { dropPoolsOfDeparted } from './fetch-pools.ts';
import { type HttpOptions, httpSchema } from './options.ts';
import { targetOf } from './target.ts';
import type { Router } from './types.ts';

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
export function createRouter(owner: string, ribbon: Ribbon, options: HttpOptions = {}): Router {
  checkRibbon(owner, ribbon);
  const checked = checkOptions(owner, httpSchema, options);
  dropPoolsOfDeparted(ribbon);
  return {
    targetOf: (url) => targetOf(url, ribbon, checked),
    call: (target, request) => new ServiceCall(ribbon, checked, target, request),
  };
}
