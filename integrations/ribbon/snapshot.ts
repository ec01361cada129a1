import type { Server } from '../../core/index.ts';

export interface RibbonSnapshot {
  readonly zone?: string;
  /** The services in use, by name. */
  readonly services: readonly ServiceSnapshot[];
  /** What each plugin says of itself, by its name. */
  readonly plugins: Readonly<Record<string, Readonly<Record<string, string | number | boolean | undefined>>>>;
}

export interface ServiceSnapshot {
  readonly name: string;
  /** Why a call would find no server, or why the list is stale. */
  readonly problem?: string;
  readonly servers: readonly ServerSnapshot[];
}

export interface ServerSnapshot extends Omit<Server, 'metadata' | 'healthUrl'> {
  /** `serving` if the rule may choose it; otherwise the first thing that keeps it out. */
  readonly state: 'serving' | 'unprimed' | 'failed-ping' | 'ejected' | 'filtered';
  /** When its ejection ends, as an ISO date. */
  readonly ejectedUntil?: string;
  /** The name of the filter that dropped it. */
  readonly filteredBy?: string;
  readonly inFlight: number;
  readonly latencyMs: number;
  readonly failureRate: number;
}
