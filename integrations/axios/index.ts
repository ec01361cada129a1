import type { InternalAxiosRequestConfig as Config } from 'axios';
import { invalidOption } from '../../plugins/kit/index.ts';
import { createRouter, type HttpCallOptions, type HttpOptions } from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { adapterWrapper, needsBalancing } from './adapter.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/index.ts';

declare module 'axios' {
  interface AxiosRequestConfig {
    /** Balancing options for this call. */
    ribbon?: HttpCallOptions;
  }
}

/** Loose enough for axios's ES module and CommonJS declarations, which are unrelated types. */
type Interceptor = <Config extends { url?: string }>(config: Config) => Config;

/** As much of an axios instance as is needed. */
interface Client {
  interceptors: { request: { use(fulfilled: Interceptor, rejected: null, options: { synchronous: true }): number } };
}

/**
 * Makes an axios instance balance its calls to services, and returns it.
 *
 * @example
 * ```ts
 * import axios from 'axios';
 * import { createRibbon } from 'ribbonkit';
 * import { loadBalanced } from 'ribbonkit/axios';
 *
 * const ribbon = createRibbon({ services: { orders: { servers: ['127.0.0.1:3000', '127.0.0.1:3001'] } } });
 * const http = loadBalanced(axios.create(), ribbon);
 * const { data } = await http.get('http://orders/items/7');
 * ```
 */
export function loadBalanced<Instance extends Client>(
  client: Instance,
  ribbon: Ribbon,
  options?: HttpOptions,
): Instance {
  if (typeof client?.interceptors?.request?.use !== 'function') {
    throw invalidOption('loadBalanced', 'its first argument must be an axios instance, such as axios.create().');
  }
  const wrap = adapterWrapper(createRouter('loadBalanced', ribbon, options));
  // axios calls `runWhen` before any interceptor, so a cache's adapter takes the place of ours whichever was installed
  // first. The interceptor itself then balances any other adapter that was put there.
  const hook = {
    synchronous: true as const,
    runWhen(config: Config): boolean {
      wrap(config);
      return true;
    },
  };
  const wrapReplaced = (config: Config): unknown => needsBalancing(config.adapter) && wrap(config);
  client.interceptors.request.use(asInterceptor(wrapReplaced), null, hook);
  return client;
}

/**
 * Balancing as a request interceptor, which can be ejected again. It balances the adapter that it finds, so install it
 * after a cache, since axios runs the latest interceptor first.
 *
 * @example
 * ```ts
 * import axios from 'axios';
 * import { createRibbon } from 'ribbonkit';
 * import { interceptor } from 'ribbonkit/axios';
 *
 * const ribbon = createRibbon({ services: { orders: { servers: ['127.0.0.1:3000'] } } });
 * const id = axios.interceptors.request.use(interceptor(ribbon));
 * await axios.get('http://orders/items/7');
 * axios.interceptors.request.eject(id);
 * ```
 */
export function interceptor(ribbon: Ribbon, options?: HttpOptions): Interceptor {
  return asInterceptor(adapterWrapper(createRouter('interceptor', ribbon, options)));
}

// The work is done in an adapter, below all interceptors and transforms, so that those run once for a call.
function asInterceptor(change: (config: Config) => unknown): Interceptor {
  return (config) => {
    change(config as { url?: string } as Config);
    return config;
  };
}
