import { isFields } from '../../../plugins/eureka/protocol/index.ts';
import type { Parts } from '../parts.ts';

/** On requests between nodes and on their replies: who is speaking. So a node knows itself under any name. */
export const NODE_HEADER = 'x-ribbonkit-node';
/** Beside it, from a node that has versions: a `Standing` as JSON. It is on refusals too, which is when it matters most. */
export const STANDING_HEADER = 'x-ribbonkit-standing';

/** What a node tells its peers of itself. */
export interface Standing {
  /** Its wall clock, in epoch milliseconds. */
  readonly time: number;
  readonly uptimeMs: number;
  /** How many nodes share their changes with it, itself included. */
  readonly reach: number;
  readonly isBehind: boolean;
  readonly canSave: boolean;
}

export function standingHeaders({ nodeId, versions, clock, health, peers }: Parts): Record<string, string> {
  const { reach = 1, isBehind = false } = peers?.health() ?? {};
  const standing: Standing = {
    time: versions.wallTime(),
    uptimeMs: Math.round(clock.now()),
    reach,
    isBehind: isBehind || !health.hasStarted,
    canSave: !health.cannotSave,
  };
  return { [NODE_HEADER]: nodeId, [STANDING_HEADER]: JSON.stringify(standing) };
}

export function readStanding(header: string | string[] | undefined): Standing | undefined {
  if (typeof header !== 'string') return undefined;
  try {
    const raw: unknown = JSON.parse(header);
    if (!isFields(raw)) return undefined;
    const { time, uptimeMs, reach } = raw;
    if (typeof time !== 'number' || typeof uptimeMs !== 'number' || typeof reach !== 'number') return undefined;
    return { time, uptimeMs, reach, isBehind: raw.isBehind === true, canSave: raw.canSave !== false };
  } catch {
    return undefined;
  }
}
