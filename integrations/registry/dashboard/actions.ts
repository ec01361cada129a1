import { type EurekaInstance, zoneOf } from '../../../plugins/eureka/protocol/index.ts';
import type { Audit } from '../audit.ts';
import type { RequestContext } from '../http/exchange.ts';
import { sendEmpty } from '../http/replies.ts';
import { nextSlice, sliceIsSpent } from '../pace.ts';
import { Refusal } from '../refusal.ts';
import type { Lease } from '../store/lease.ts';
import type { RegistryView } from '../view.ts';
import type { Scope } from './messages.ts';

type Action = (context: RequestContext, query: URLSearchParams) => Promise<void>;

/** What the instances of a scope have in common. */
const GROUPS: Readonly<Record<Scope, (instance: EurekaInstance) => string | undefined>> = {
  app: ({ app }) => app,
  host: ({ host }) => host.toLowerCase(),
  zone: zoneOf,
};

/** The page's buttons. Each acts on the instance of `app` and `id`, or with `scope` on its whole app, host or zone. */
export function actions(view: RegistryView, audit: Audit): Record<'takeOut' | 'putBack' | 'remove', Action> {
  function action(words: string, write: (lease: Lease) => void, applies: (to: EurekaInstance) => boolean): Action {
    return async (context, query) => {
      const instances = chosenBy(query, view).filter(applies);
      for (const { app } of instances) context.user.authorize('change instances', app);
      for (const instance of instances) {
        if (sliceIsSpent()) await nextSlice('urgent');
        const lease = view.lease(instance.app, instance.id);
        if (!lease) continue;
        write(lease);
        audit(context, words, instance);
      }
      sendEmpty(context.response, 204);
    };
  }

  return {
    takeOut: action(
      'set the override OUT_OF_SERVICE on',
      (lease) => view.takeOut(lease),
      ({ overriddenStatus }) => overriddenStatus !== 'OUT_OF_SERVICE',
    ),
    putBack: action(
      'cleared the override of',
      (lease) => view.putBack(lease),
      ({ overriddenStatus }) => overriddenStatus !== undefined,
    ),
    remove: action(
      'cancelled',
      (lease) => view.remove(lease),
      () => true,
    ),
  };
}

function chosenBy(query: URLSearchParams, view: RegistryView): EurekaInstance[] {
  const instance = view.lease(query.get('app') ?? '', query.get('id') ?? '')?.instance;
  if (!instance) throw new Refusal(404, 'That instance is no longer registered.');
  const scope = query.get('scope');
  if (!scope) return [instance];
  const groupOf = Object.hasOwn(GROUPS, scope) ? GROUPS[scope as Scope] : undefined;
  const group = groupOf?.(instance);
  if (!groupOf || !group) throw new Refusal(400, '"scope" must be app, host or zone, and the instance must have one.');
  return Array.from(view.leases(), (lease) => lease.instance).filter((other) => groupOf(other) === group);
}
