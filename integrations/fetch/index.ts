import { invalidOption } from '../../plugins/shared/options.ts';
import type { HttpCallOptions, HttpOptions } from '../http/options.ts';
import { createRouter } from '../http/router.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { balancedFetch } from './balanced-fetch.ts';
import type { Fetch } from './init.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/options.ts';

/** Node's fetch, undici's, or another of that shape. */
type AnyFetch = (input: never, init?: never) => Promise<unknown>;

/** A fetch function whose init also takes `ribbon`, the options for one call. */
export type BalancedFetch<Client extends AnyFetch = typeof fetch> = (
  input: Parameters<Client>[0],
  init?: Parameters<Client>[1] & { ribbon?: HttpCallOptions },
) => ReturnType<Client>;

/** Returns a fetch function that balances calls to services, and hands all others to `client` as they are. */
export function loadBalanced<Client extends AnyFetch>(
  client: Client,
  ribbon: Ribbon,
  options?: HttpOptions,
): BalancedFetch<Client> {
  if (typeof client !== 'function') throw invalidOption('loadBalanced', 'its first argument must be a fetch function.');
  const router = createRouter('loadBalanced', ribbon, options);
  return balancedFetch(client as AnyFetch as Fetch, router) as AnyFetch as BalancedFetch<Client>;
}
