import type { Server, ServiceContext } from '../../core/index.ts';

/** Filters also see drained servers, and ejected ones when too few others are left. Neither is a reason to narrow. */
export function isUsable(server: Server, context: ServiceContext): boolean {
  return server.weight > 0 && !context.stats(server).ejected;
}
