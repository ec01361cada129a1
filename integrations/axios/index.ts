import type { InternalAxiosRequestConfig } from 'axios';
import { invalidOption } from '../../plugins/shared/options.ts';
import type { HttpCallOptions, HttpOptions } from '../http/options.ts';
import { createRouter, type Router } from '../http/router.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { adapterWrapper } from './adapter.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/options.ts';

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

/** Makes an axios instance balance its calls to services, and returns it. */
export function loadBalanced<Instance extends Client>(
  client: Instance,
  ribbon: Ribbon,
  options?: HttpOptions,
): Instance {
  if (typeof client?.interceptors?.request?.use !== 'function') {
    throw invalidOption('loadBalanced', 'its first argument must be an axios instance, such as axios.create().');
  }
  const router = createRouter('loadBalanced', ribbon, options);
  client.interceptors.request.use(intercept(router), null, { synchronous: true });
  return client;
}

/** The request interceptor that `loadBalanced` installs, for `client.interceptors.request.use(…)`. */
export function interceptor(ribbon: Ribbon, options?: HttpOptions): Interceptor {
  return intercept(createRouter('interceptor', ribbon, options));
}

// The work is done in an adapter, below all interceptors and transforms, so that those run once for a call.
function intercept(router: Router): Interceptor {
  const wrap = adapterWrapper(router);
  return (given) => {
    const config = given as { url?: string } as InternalAxiosRequestConfig;
    config.adapter = wrap(config.adapter);
    return given;
  };
}
