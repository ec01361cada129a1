import type { RibbonError } from '../../../core/errors.ts';
import type { DiscoveryClient } from '../../../plugins/eureka/discovery-client.ts';
import type { EurekaInstance, InstanceKey, InstanceStatus } from '../../../plugins/eureka/protocol/index.ts';
import { checkPathSafe } from '../../../plugins/eureka/transport/routes.ts';
import { fetchAll, withClient } from '../client.ts';
import { badUsage } from '../credentials.ts';
import { noSuchApp, notFound, viewOf } from '../instances.ts';
import type { ClientFlags } from '../settings.ts';
import type { Terminal } from '../terminal.ts';

export interface StatusFlags extends ClientFlags {
  readonly as?: InstanceStatus;
}

type Wanted = InstanceStatus | 'clear';

export async function status(key: InstanceKey, wanted: Wanted, flags: StatusFlags, terminal: Terminal): Promise<void> {
  checkPathSafe(key);
  if (flags.as && wanted !== 'clear') throw badUsage('--as goes with "clear" only. Leave it out.');
  await withClient(flags, terminal, async (discovery) => {
    const { routes, nodes } = discovery;
    const { found } = await (wanted === 'clear'
      ? routes.clearOverride(key, flags.as, {})
      : routes.setOverride(key, wanted, {}));
    // Read back, since a registry also acknowledges a write that changes nothing. Eureka does not cache this route.
    const instance = found ? await routes.fetchInstance(key, {}) : undefined;
    if (!instance) throw await noSuchInstance(key, discovery);
    if (flags.json) terminal.json(viewOf(instance));
    else terminal.line(`${instance.id} of ${instance.app} at ${nodes.current!.base} ${outcomeOf(instance)}`);
  });
}

function outcomeOf({ status: now, overriddenStatus, heartbeatIntervalMs }: EurekaInstance): string {
  if (now === 'UNKNOWN' && !overriddenStatus) {
    return `has no override, and gets its own status back with its next heartbeat, within ${heartbeatIntervalMs / 1000} s.`;
  }
  if (!overriddenStatus) return `is ${now}, with no override.`;
  return now === overriddenStatus
    ? `is ${now} until you clear that.`
    : `is ${now}, and ${overriddenStatus} once it is well.`;
}

async function noSuchInstance({ app, id }: InstanceKey, discovery: DiscoveryClient): Promise<RibbonError> {
  const url = await fetchAll(discovery);
  const ids = discovery.cache.store.byApp(app).map((instance) => instance.id);
  if (ids.length === 0) return noSuchApp(app, discovery.cache.store.all(), url);
  // A Java registry goes on listing an instance for a while after it has gone.
  const others = ids.filter((each) => each !== id);
  return notFound(`${app.toUpperCase()} has no instance "${id}" at ${url}.`, id, others, `ribbonkit apps ${app}`);
}
