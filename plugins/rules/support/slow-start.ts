import type { Server, ServiceContext } from '../../../core/index.ts';
import { Lottery } from './lottery.ts';

const FIRST_SHARE = 0.1;
const STEPS = 30;

/** The current lottery over the servers' weights, in which a newcomer's grows from a tenth over `slowStartMs`. */
export function rampedLottery(servers: readonly Server[], context: ServiceContext, slowStartMs: number): () => Lottery {
  const joinedAt = servers.map((server) => context.stats(server).joinedAt);
  const warmAt = joinedAt.reduce((a, b) => Math.max(a, b)) + slowStartMs;
  let lottery: Lottery;
  let staleAt: number;

  const rebuild = (now: number): void => {
    const ramp = (since: number): number =>
      now >= since + slowStartMs ? 1 : Math.max(FIRST_SHARE, (now - since) / slowStartMs);
    lottery = new Lottery(servers.map(({ weight }, index) => weight * ramp(joinedAt[index]!) || Number.MIN_VALUE));
    staleAt = now < warmAt ? Math.min(warmAt, now + slowStartMs / STEPS) : Infinity;
  };

  rebuild(context.now());
  return () => {
    if (staleAt !== Infinity && context.now() >= staleAt) rebuild(context.now());
    return lottery;
  };
}
