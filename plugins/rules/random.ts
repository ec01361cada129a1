import type { IRule } from '../../core/index.ts';
import { avoidingTried, spreading } from './support/choosing.ts';

/**
 * Any server, with equal chances.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { random } from 'ribbonkit/rules';
 *
 * createRibbon({ defaults: { rule: random() } });
 * ```
 */
export function random(): IRule {
  return spreading({
    name: 'random',
    prepare: (servers, context) => avoidingTried(() => servers[Math.floor(context.random() * servers.length)]!),
  });
}
