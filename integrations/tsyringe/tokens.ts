import type { InjectionToken } from 'tsyringe';
import type { IPing, IRule, ServerList, ServerListFilter, ServerListUpdater } from '../../core/index.ts';
import type { BalancedFetch } from '../fetch/index.ts';
import type { Ribbon } from '../ribbon/types.ts';

/** The ribbon that `registerRibbon` made. */
export const RIBBON: InjectionToken<Ribbon> = Symbol.for('ribbonkit.Ribbon');

/** A `fetch` that takes service names as hosts. */
export const FETCH: InjectionToken<BalancedFetch> = Symbol.for('ribbonkit.fetch');

/** The service's name, in lower case. Only a service's own container has it. */
export const SERVICE_NAME: InjectionToken<string> = Symbol.for('ribbonkit.serviceName');

/** Where a service's servers come from. */
export const SERVER_LIST: InjectionToken<ServerList> = Symbol.for('ribbonkit.ServerList');

/** Register it once per filter, in order. A service's own filters replace the inherited ones. */
export const SERVER_LIST_FILTER: InjectionToken<ServerListFilter> = Symbol.for('ribbonkit.ServerListFilter');

/** What decides when the list is read again. */
export const SERVER_LIST_UPDATER: InjectionToken<ServerListUpdater> = Symbol.for('ribbonkit.ServerListUpdater');

/** What chooses a server for each call. */
export const RULE: InjectionToken<IRule> = Symbol.for('ribbonkit.IRule');

/** What checks that a server is alive. */
export const PING: InjectionToken<IPing> = Symbol.for('ribbonkit.IPing');
