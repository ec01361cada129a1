import type { ExtendOptions, Got } from 'got';
import { invalidOption } from '../../plugins/kit/index.ts';
import { createRouter, type HttpOptions } from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { balancingHandler } from './handler.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/index.ts';

/**
 * Returns a got instance like `client` that balances its calls to services.
 *
 * @example
 * ```ts
 * import got from 'got';
 * import { createRibbon } from 'ribbonkit';
 * import { loadBalanced } from 'ribbonkit/got';
 *
 * const ribbon = createRibbon({ services: { orders: { servers: ['127.0.0.1:3001', '127.0.0.1:3002'] } } });
 * const client = loadBalanced(got, ribbon);
 * console.log(await client('http://orders/items/7').json());
 * ```
 */
export function loadBalanced<Instance extends Pick<Got, 'defaults'>>(
  client: Instance,
  ribbon: Ribbon,
  options?: HttpOptions,
): Instance {
  const got = client as Pick<Got, 'defaults'> as Got;
  if (typeof got?.extend !== 'function') {
    throw invalidOption('loadBalanced', 'its first argument must be got, or an instance from got.extend().');
  }
  const handler = balancingHandler(createRouter('loadBalanced', ribbon, options));
  const balanced: Pick<Got, 'defaults'> = got.extend({
    handlers: [handler],
    mutableDefaults: got.defaults.mutableDefaults,
  });
  return balanced as Instance;
}

/**
 * What `loadBalanced` adds, for `got.extend(…)`.
 *
 * @example
 * ```ts
 * import got from 'got';
 * import { createRibbon } from 'ribbonkit';
 * import { interceptor } from 'ribbonkit/got';
 *
 * const ribbon = createRibbon({ services: { orders: { servers: ['127.0.0.1:3001', '127.0.0.1:3002'] } } });
 * const orders = got.extend({ prefixUrl: 'http://orders' }, interceptor(ribbon));
 * console.log(await orders('items/7').json());
 * ```
 */
export function interceptor(ribbon: Ribbon, options?: HttpOptions): Pick<ExtendOptions, 'handlers'> {
  return { handlers: [balancingHandler(createRouter('interceptor', ribbon, options))] };
}
