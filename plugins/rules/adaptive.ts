import * as v from 'valibot';
import type { Call, Choose, IRule, Server, ServiceContext } from '../../core/index.ts';
import { checkOptions, duration, optionsSchema } from '../shared/options.ts';
import { chooseNone, undrained, wasTried } from './support/choosing.ts';
import type { Lottery } from './support/lottery.ts';
import { failurePenalty, latencyPenalty } from './support/penalties.ts';
import { rampedLottery } from './support/slow-start.ts';

/** Options of `adaptive`. */
export interface AdaptiveOptions {
  /** How long a server that joins takes to grow from a tenth of its weight to all of it; 0 for at once. Default 30000. */
  readonly slowStartMs?: number;
}

const schema = optionsSchema({ slowStartMs: v.optional(duration(0), 30_000) });

/** The default rule: the best of three servers by calls in flight, latency and failures. It reads weights. */
export function adaptive(options: AdaptiveOptions = {}): IRule {
  const { slowStartMs } = checkOptions('adaptive', schema, options);
  return {
    name: 'adaptive',
    prepare(all, context) {
      const servers = undrained(all);
      if (servers.length === 0) return chooseNone;
      if (servers.length === 1) return () => servers[0];
      return bestOfThree(servers, context, rampedLottery(servers, context, slowStartMs));
    },
  };
}

/** The first is drawn by weight and wins ties, so weights decide the shares while the servers are alike. */
function bestOfThree(servers: readonly Server[], context: ServiceContext, currentLottery: () => Lottery): Choose {
  const stats = servers.map((server) => context.stats(server));
  const count = servers.length;

  const penaltyOf = (index: number, call: Call): number =>
    wasTried(servers[index]!, call.tried)
      ? Infinity
      : latencyPenalty(stats[index]!, context.pool.latencyMs) * failurePenalty(stats[index]!);
  const loadOf = (index: number, weight: number): number => 1 + (stats[index]!.inFlight / weight || 0);

  return (call) => {
    const lottery = currentLottery();
    const first = lottery.pick(context.random());
    const firstPenalty = penaltyOf(first, call);
    let best = first;
    let lowest = firstPenalty * loadOf(first, lottery.weightOf(first));
    let skipped = count;
    // No cost is below 1, so an idle, healthy server needs no rival.
    for (let others = count - 1, rivals = 2; lowest > 1 && rivals > 0 && others > 0; others--, rivals--) {
      let offset = 1 + Math.floor(context.random() * others);
      if (offset >= skipped) offset++;
      skipped = offset;
      const rival = (first + offset) % count;
      const weight = lottery.weightOf(rival);
      // A light server is often idle, so it relieves one that is merely busy only in proportion to its weight.
      if (weight < 1 && firstPenalty === 1 && context.random() >= weight) continue;
      const load = loadOf(rival, weight);
      // No penalty is below 1 either, so it is worked out only for a rival that could win.
      const cost = load < lowest ? load * penaltyOf(rival, call) : load;
      if (cost < lowest) {
        best = rival;
        lowest = cost;
      }
    }
    return servers[best];
  };
}
