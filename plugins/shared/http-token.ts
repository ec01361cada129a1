import type * as v from 'valibot';
import { matching } from './options.ts';

/** What HTTP allows as the name of a header or a cookie. */
export function httpToken(description: string): v.GenericSchema<string> {
  return matching(description, (value) => typeof value === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(value));
}
