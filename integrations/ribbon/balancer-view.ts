import { toCall } from '../../core/calling/attempts.ts';
import type { Balancer as CoreBalancer } from '../../core/balancing/balancer.ts';
import type { Balancer } from './types.ts';

const PLAIN_CALL = Object.freeze(toCall({}));

/** What users see of a balancer. It looks the balancer up each time, so it outlives one that was dropped for room. */
export function viewOf(current: () => CoreBalancer): Balancer {
  return {
    get servers() {
      return current().picker()?.servers ?? [];
    },
    get listed() {
      return current().service.listed;
    },
    choose(call) {
      const balancer = current();
      const member = balancer.choose(call ? toCall(call) : PLAIN_CALL);
      if (!member) throw balancer.noServersError();
      return member.server;
    },
    stats: (server) => current().service.context().stats(server),
    refresh: async () => current().roster.update(),
  };
}
