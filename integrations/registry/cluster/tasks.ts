// The items of Eureka's `peerreplication/batch`, and what a node does with one that it is sent.
import { type Fields, type InstanceStatus, writeInstance } from '../../../plugins/eureka/protocol/index.ts';
import { overrideOf } from '../../../plugins/eureka/protocol/fields.ts';
import type { Parts } from '../parts.ts';
import { Refusal } from '../refusal.ts';
import { statusParameter, timestampParameter } from '../routes/parameters.ts';
import { readRegistration } from '../routes/registration.ts';
import { factsOf, type Lease } from '../store/lease.ts';
import { type Action, statusAfter } from '../store/writes.ts';

/** A heartbeat that left before a change made here can arrive this long after it. A Java peer holds it for 500 ms. */
const CROSSING_MS = 2000;

/** A Java peer refuses the whole batch if a task or a result has any other key. */
export interface Task {
  readonly action: Action;
  readonly appName: string;
  readonly id: string;
  readonly lastDirtyTimestamp?: unknown;
  readonly overriddenStatus?: unknown;
  readonly status?: unknown;
  readonly instanceInfo?: unknown;
}

export interface Result {
  readonly statusCode: number;
  readonly responseEntity?: Fields;
}

/** `sender` is the id of the node that sent the task, which a Java server does not have. */
export function perform(parts: Parts, task: Task, sender: string | undefined): Result {
  try {
    return attempt(parts, task, sender);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    parts.warn(`A peer's ${task.action} was refused: ${error.message.slice(0, 200)}`);
    return { statusCode: error.status };
  }
}

function attempt(parts: Parts, task: Task, sender: string | undefined): Result {
  const { store, writes } = parts;
  const app = task.appName.toUpperCase();
  if (task.action === 'Register') {
    writes.register(readRegistration(task.instanceInfo, app, store.leases), 'peer');
    return { statusCode: 200 };
  }
  const lease = store.leases.get(app, task.id);
  if (!lease) return { statusCode: 404 };
  const timestamp = timestampParameter(task.lastDirtyTimestamp);
  // The instance has registered again since the peer acted, as it may have during a partition.
  const late = timestamp !== undefined && timestamp < lease.instance.lastDirtyTimestamp;

  if (task.action === 'Heartbeat') return renew(parts, lease, task, sender);
  if (task.action === 'Cancel') {
    if (!late) writes.cancel(lease, 'peer');
    return { statusCode: 200 };
  }
  // The task's timestamp is not taken over, or a record that this node has missed would pass for known.
  const status = statusParameter('status', task.status);
  if (task.action === 'DeleteStatusOverride') writes.clearOverride(lease, late ? lease.ownStatus : status, 'peer');
  else if (late) writes.setStatus(lease, statusAfter(lease.ownStatus, overrideOf(status)), overrideOf(status));
  else writes.override(lease, status, 'peer');
  return { statusCode: 200 };
}

function renew(parts: Parts, lease: Lease, task: Task, sender: string | undefined): Result {
  const outcome = parts.writes.renew(lease, timestampParameter(task.lastDirtyTimestamp), 'peer');
  if (outcome === 'conflict') return { statusCode: 409, responseEntity: writeInstance(lease.instance, factsOf(lease)) };
  if (outcome === 'unknown') return { statusCode: 404 };
  const override = overrideOf(task.overriddenStatus);
  if (yieldsTo(parts, lease, override, sender)) {
    const { status } = task;
    if (status !== lease.instance.status || override !== lease.instance.overriddenStatus) {
      parts.writes.setStatus(lease, statusParameter('status', status), override);
    }
  }
  return { statusCode: 200 };
}

/**
 * Overrides carry no version, so where nodes differ, the one that the instance renews on is taken to be right.
 * A Java server forgets overrides when it restarts, so its word can set one but not remove one.
 */
function yieldsTo({ clock, peers }: Parts, lease: Lease, override?: InstanceStatus, sender?: string): boolean {
  if (sender === undefined && override === undefined) return false;
  if (lease.action === 'MODIFIED' && clock.now() - lease.changedAt < CROSSING_MS) return false;
  return !peers?.owesOverride(sender, lease.instance.app, lease.instance.id);
}
