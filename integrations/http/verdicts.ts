// What a reply or a fault says about its server, and whether another attempt could help.
import type { Verdict } from '../../core/calls.ts';
import type { Fault } from './faults.ts';
import { retryAfterMs } from './headers.ts';
import type { Reply } from './options.ts';
import type { Stage } from './types.ts';

const RETRY_STATUSES = [502, 503, 504];

export const NEUTRAL: Verdict = { outcome: 'neutral', retryable: false };
export const ABORTED: Verdict = { ...NEUTRAL, aborted: true };
export const STILL_QUEUED: Verdict = { ...NEUTRAL, queuedMs: Infinity };
export const PAST_DEADLINE: Verdict = { outcome: 'failure', retryable: false, timedOut: true };

/** What a call lays down for all of its attempts. */
export interface Terms {
  /** Whether a request that a server has seen may be sent again, as far as its body and the layers above go. */
  readonly mayResend: boolean;
  readonly retryStatuses: readonly number[] | undefined;
  /** The user's `isFailure`, if there is one and it has an opinion. */
  isFailure(status: number, header: Reply['header']): boolean | undefined;
}

export function replyVerdict(terms: Terms, status: number, header: Reply['header']): Verdict {
  const ruling = terms.isFailure(status, header);
  if (ruling === false) return { outcome: 'success', retryable: false, status, header, rejected: false };
  const failed = ruling ?? (status >= 500 || status === 429);
  const retryable = terms.mayResend && (terms.retryStatuses ?? RETRY_STATUSES).includes(status);
  if (!failed && !retryable) return { outcome: 'success', retryable, status, header, rejected: status >= 400 };
  const outcome = failed ? 'failure' : 'neutral';
  return { outcome, retryable, status, header, retryAfterMs: retryAfterMs(header('retry-after')) };
}

/** Judges an attempt that ended without a whole reply, by how far its request had come. */
export function faultVerdict({ mayResend }: Terms, { kind, error }: Fault, stage: Stage): Verdict {
  if (stage === 'queued' && kind === 'timeout') return STILL_QUEUED;
  if (stage === 'queued' || stage === 'connecting') {
    // Only a refusal or a reset may be a restart, which is worth a short wait.
    return { outcome: 'unsent', lasting: kind !== 'lost' && error.code !== 'ECONNREFUSED' };
  }
  // Most often the server closed an idle connection just as we took it, which is no sign of sickness.
  if (kind === 'lost' && stage === 'reused') return { outcome: 'neutral', retryable: mayResend };
  return { outcome: 'failure', retryable: mayResend, timedOut: kind === 'timeout' };
}
