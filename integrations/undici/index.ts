import type {} from 'undici';
import { invalidOption } from '../../plugins/kit/index.ts';
import {
  createRouter,
  dropPoolsOfDeparted,
  type HttpCallOptions,
  type HttpOptions,
  type Router,
} from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { UndiciCall } from './call.ts';
import { fromLegacy, toLegacy } from './legacy.ts';
import type { Dispatch, Handler, LegacyHandler } from './types.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/index.ts';

declare module 'undici' {
  namespace Dispatcher {
    interface DispatchOptions {
      /** Balancing options for this call. */
      ribbon?: HttpCallOptions;
    }
  }
}

/** What `dispatcher.compose` takes, in every version of undici. */
type DispatchInterceptor = <Next extends (options: never, handler: never) => boolean>(dispatch: Next) => Next;

/**
 * Returns a dispatcher like `client` that balances its calls to services. As the global dispatcher, it does so for
 * plain `fetch` and all that is built on it.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { eureka } from 'ribbonkit/eureka';
 * import { loadBalanced } from 'ribbonkit/undici';
 * import { Agent, setGlobalDispatcher } from 'undici';
 *
 * setGlobalDispatcher(loadBalanced(new Agent(), createRibbon({ plugins: [eureka()] })));
 * console.log(await (await fetch('http://orders/items/7')).json());
 * ```
 */
export function loadBalanced<Composed>(
  client: { compose(interceptor: DispatchInterceptor): Composed },
  ribbon: Ribbon,
  options?: HttpOptions,
): Composed {
  if (typeof client?.compose !== 'function') {
    throw invalidOption(
      'loadBalanced',
      'its first argument must be a dispatcher, such as new Agent() of undici 6.11 or later.',
    );
  }
  const router = createRouter('loadBalanced', ribbon, options);
  dropPoolsOfDeparted(ribbon, client);
  return client.compose(intercept(router));
}

/**
 * The interceptor that `loadBalanced` adds. Those composed after it see the service's name, and those before it each
 * attempt with its server's address.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { eureka } from 'ribbonkit/eureka';
 * import { interceptor } from 'ribbonkit/undici';
 * import { Agent, interceptors, request } from 'undici';
 *
 * const ribbon = createRibbon({ plugins: [eureka()] });
 * const dispatcher = new Agent().compose(interceptor(ribbon), interceptors.redirect({ maxRedirections: 5 }));
 * await request('http://orders/items/7', { dispatcher, ribbon: { key: 'customer-42' } });
 * ```
 */
export function interceptor(ribbon: Ribbon, options?: HttpOptions): DispatchInterceptor {
  return intercept(createRouter('interceptor', ribbon, options));
}

function intercept(router: Router): DispatchInterceptor {
  return ((dispatch: Dispatch<Handler | LegacyHandler>): typeof dispatch => {
    const dispatchLegacy: Dispatch = (options, handler) => dispatch(options, toLegacy(handler));
    return (options, handler) => {
      const target = router.targetOf(String(options?.origin));
      if (!target) return dispatch(options, handler);
      // The dispatcher below understands the kind of handler that it would have been given.
      const isLegacy = !('onRequestStart' in handler);
      const call = isLegacy ? new UndiciCall(dispatchLegacy, fromLegacy(handler)) : new UndiciCall(dispatch, handler);
      void call.run(router, target, options);
      return true;
    };
  }) as unknown as DispatchInterceptor;
}
