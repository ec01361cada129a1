import type { ExtendOptions, Got } from 'got';
import { invalidOption } from '../../plugins/shared/options.ts';
import type { HttpOptions } from '../http/options.ts';
import { createRouter } from '../http/router.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { balancingHandler } from './handler.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/options.ts';

/** Returns a got instance like `client` that balances its calls to services. */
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

/** What `loadBalanced` adds, for `got.extend(…)`. */
export function interceptor(ribbon: Ribbon, options?: HttpOptions): Pick<ExtendOptions, 'handlers'> {
  return { handlers: [balancingHandler(createRouter('interceptor', ribbon, options))] };
}
