import type { Balancer } from '../../core/balancing/balancer.ts';
import { messageOf, type Server } from '../../core/index.ts';
import type { Picker } from '../../core/balancing/picker.ts';
import type { Member } from '../../core/balancing/service.ts';

/** What `ribbon.snapshot()` returns. */
export interface RibbonSnapshot {
  readonly zone?: string;
  /** The services in use, by name. */
  readonly services: readonly ServiceSnapshot[];
  /** What each plugin says of itself, by its name. */
  readonly plugins: Readonly<Record<string, Readonly<Record<string, string | number | boolean | undefined>>>>;
}

/** One service in use. */
export interface ServiceSnapshot {
  readonly name: string;
  /** Why a call would find no server, or why the list is stale. */
  readonly problem?: string;
  readonly servers: readonly ServerSnapshot[];
}

/** One listed server, with its statistics. */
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

export function snapshotOf(balancer: Balancer): ServiceSnapshot {
  const { service, roster } = balancer;
  let picker: Picker | undefined;
  let problem = roster.problem;
  try {
    picker = balancer.picker();
    if (!picker) problem = balancer.loading ? 'its list is being read' : balancer.whyNoServer();
  } catch (error) {
    problem = messageOf(error);
  }
  const servers = Array.from(service.members.values(), (member) => describe(member, balancer, picker));
  return { name: service.name, ...(problem && { problem }), servers };
}

function describe(member: Member, balancer: Balancer, picker: Picker | undefined): ServerSnapshot {
  const { id, host, port, secure, zone, weight } = member.server;
  const { inFlight, latencyMs, failureRate } = member.stats;
  const state = picker?.has(member) ? 'serving' : obstacleOf(member);
  const until = balancer.ejection.until(member);
  const filteredBy = state === 'filtered' ? balancer.selection.droppedBy.get(member.server) : undefined;
  return {
    id,
    host,
    port,
    secure,
    ...(zone !== undefined && { zone }),
    weight,
    state,
    ...(until !== undefined && {
      ejectedUntil: new Date(Date.now() + until - balancer.service.pool.now()).toISOString(),
    }),
    ...(filteredBy && { filteredBy }),
    inFlight,
    latencyMs,
    failureRate,
  };
}

function obstacleOf({ check, stats }: Member): ServerSnapshot['state'] {
  if (check !== 'passed') return check;
  return stats.ejected ? 'ejected' : 'filtered';
}
