import type * as v from 'valibot';
import { matching } from './options.ts';

/**
 * The schema of what HTTP allows as the name of a header or a cookie.
 *
 * @example
 * ```ts
 * import { checkOptions, httpToken } from 'ribbonkit/kit';
 *
 * checkOptions('myPlugin', httpToken('a header name'), 'x-tenant');
 * ```
 */
export function httpToken(description: string): v.GenericSchema<string> {
  return matching(description, (value) => typeof value === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(value));
}
