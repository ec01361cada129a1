import type { IRule } from '../../core/index.ts';
import { avoidingTried, rotation } from './support/choosing.ts';

/** Each server in turn. */
export function roundRobin(): IRule {
  return { name: 'roundRobin', prepare: (servers, context) => avoidingTried(rotation(servers, context)) };
}
