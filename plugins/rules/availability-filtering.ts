import * as v from 'valibot';
import type { IRule } from '../../core/index.ts';
import { checkOptions, optionsSchema, wholeNumber } from '../shared/options.ts';
import { avoidingTried, rotation, spreading, wasTried } from './support/choosing.ts';

/** Options of `availabilityFiltering`. */
export interface AvailabilityFilteringOptions {
  /** A server with this many calls in flight is passed over while another has room. Default: no limit. */
  readonly busyAt?: number;
}

const schema = optionsSchema({ busyAt: v.optional(wholeNumber(1)) });

/**
 * Each server in turn, passing over those that are ejected or busy, unless all are.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { availabilityFiltering } from 'ribbonkit/rules';
 *
 * createRibbon({ defaults: { rule: availabilityFiltering({ busyAt: 20 }) } });
 * ```
 */
export function availabilityFiltering(options: AvailabilityFilteringOptions = {}): IRule {
  const { busyAt = Infinity } = checkOptions('availabilityFiltering', schema, options);
  return spreading({
    name: 'availabilityFiltering',
    prepare(servers, context) {
      const candidates = servers.map((server) => ({ server, stats: context.stats(server) }));
      const next = rotation(candidates, context);
      const anyServer = avoidingTried(() => next().server);
      return (call) => {
        for (let left = servers.length; left > 0; left--) {
          const { server, stats } = next();
          if (!stats.ejected && stats.inFlight < busyAt && !wasTried(server, call.tried)) return server;
        }
        return anyServer(call);
      };
    },
  });
}
