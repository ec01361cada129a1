import { invalidOption } from '../../plugins/kit/index.ts';
import { createRouter, type HttpCallOptions, type HttpOptions } from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { balancedFetch } from './balanced-fetch.ts';
import { currentGlobalFetch } from './global.ts';
import type { Fetch } from './init.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/index.ts';

/** Node's fetch, undici's, or another of that shape. */
type AnyFetch = (input: never, init?: never) => Promise<unknown>;

/** A fetch function whose init also takes `ribbon`, the options for one call. */
export type BalancedFetch<Client extends AnyFetch = typeof fetch> = (
  input: Parameters<Client>[0],
  init?: Parameters<Client>[1] & { ribbon?: HttpCallOptions },
) => ReturnType<Client>;

/**
 * Returns a fetch function that balances calls to services, and hands all others to `client` as they are.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { eureka } from 'ribbonkit/eureka';
 * import { loadBalanced } from 'ribbonkit/fetch';
 *
 * const send = loadBalanced(fetch, createRibbon({ plugins: [eureka()] }));
 * console.log(await (await send('http://orders/items/7')).json());
 * ```
 */
export function loadBalanced<Client extends AnyFetch>(
  client: Client,
  ribbon: Ribbon,
  options?: HttpOptions,
): BalancedFetch<Client> {
  if (typeof client !== 'function') throw invalidOption('loadBalanced', 'its first argument must be a fetch function.');
  const router = createRouter('loadBalanced', ribbon, options);
  const given = client as AnyFetch as Fetch;
  const transport = given === globalThis.fetch ? currentGlobalFetch(given, (other) => other === balanced) : given;
  const balanced = balancedFetch(transport, router);
  return balanced as AnyFetch as BalancedFetch<Client>;
}
