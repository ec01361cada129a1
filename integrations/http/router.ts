import { checkOptions, invalidOption } from '../../plugins/shared/options.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { HttpCall } from './call.ts';
import { dropFetchPoolsOfDeparted } from './fetch-pools.ts';
import { type HttpOptions, httpSchema } from './options.ts';
import type { HttpRequest } from './request.ts';
import { type Target, targetOf } from './target.ts';

/** All that an adapter needs: it tells calls to services from the others, and starts them. */
export interface Router {
  targetOf(url: string): Target | undefined;
  call(target: Target, request: HttpRequest): HttpCall;
}

export function checkRibbon(owner: string, ribbon: Ribbon): void {
  if (typeof ribbon?.attempts === 'function') return;
  throw invalidOption(owner, 'it needs a ribbon. Pass what createRibbon() returned.');
}

export function createRouter(owner: string, ribbon: Ribbon, given: HttpOptions = {}): Router {
  checkRibbon(owner, ribbon);
  const options = checkOptions(owner, httpSchema, given);
  dropFetchPoolsOfDeparted(ribbon);
  return {
    targetOf: (url) => targetOf(url, ribbon, options),
    call: (target, request) => new HttpCall(ribbon, options, target, request),
  };
}
