import type { IRule } from '../../core/index.ts';
import { spreading, wasTried } from './support/choosing.ts';

/**
 * The server with the fewest calls in flight; equals take turns. It scans until it finds an idle one.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { bestAvailable } from 'ribbonkit/rules';
 *
 * createRibbon({ defaults: { rule: bestAvailable() } });
 * ```
 */
export function bestAvailable(): IRule {
  return spreading({
    name: 'bestAvailable',
    prepare(servers, context) {
      const stats = servers.map((server) => context.stats(server));
      let last = Math.floor(context.random() * servers.length);
      return (call) => {
        let best = last;
        let fewest = Infinity;
        for (let step = 1; step <= servers.length && fewest > 0; step++) {
          const index = (last + step) % servers.length;
          const { inFlight, ejected } = stats[index]!;
          const load = ejected ? Number.MAX_VALUE : inFlight;
          if (load < fewest && !wasTried(servers[index]!, call.tried)) {
            best = index;
            fewest = load;
          }
        }
        last = best;
        return servers[best];
      };
    },
  });
}
