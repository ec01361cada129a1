import type { IRule } from '../../core/index.ts';
import { avoidingTried, rotation, spreading } from './support/choosing.ts';

/**
 * Each server in turn.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { roundRobin } from 'ribbonkit/rules';
 *
 * createRibbon({ defaults: { rule: roundRobin() } });
 * ```
 */
export function roundRobin(): IRule {
  return spreading({ name: 'roundRobin', prepare: (servers, context) => avoidingTried(rotation(servers, context)) });
}
