import type { IRule } from '../../core/index.ts';
import { avoidingTried } from './support/choosing.ts';

/** Any server, with equal chances. */
export function random(): IRule {
  return {
    name: 'random',
    prepare: (servers, context) => avoidingTried(() => servers[Math.floor(context.random() * servers.length)]!),
  };
}
