import type { Attempt, Attempts, Verdict } from '../../core/calls.ts';
import { partFailed } from '../../core/errors.ts';
import { RibbonError } from '../../core/index.ts';
import { checkOptions } from '../../plugins/shared/options.ts';
import type { Ribbon } from '../ribbon/types.ts';
import type { Connection } from './connection.ts';
import type { Fault } from './faults.ts';
import { callSchema, type HttpOptions, type Reply } from './options.ts';
import { type HttpRequest, isIdempotent } from './request.ts';
import { retryAfterMs } from './retry-after.ts';
import type { Target } from './target.ts';

const RETRY_STATUSES = [502, 503, 504];
const SUCCESS: Verdict = { outcome: 'success', retry: false };
const NEUTRAL: Verdict = { outcome: 'neutral', retry: false };

/** One HTTP call to a service: its attempts, and what each reply or fault means for them. */
export class HttpCall {
  readonly target: Target;
  readonly attempts: Attempts;
  /** The caller's. */
  readonly signal: AbortSignal | undefined;
  readonly #ribbon: Ribbon;
  readonly #options: HttpOptions;

  constructor(ribbon: Ribbon, options: HttpOptions, target: Target, request: HttpRequest) {
    const { method, replayable, signal, header } = request;
    const own = request.options === undefined ? undefined : checkOptions('ribbon', callSchema, request.options);
    this.target = target;
    this.#ribbon = ribbon;
    this.#options = options;
    this.signal = signal;
    this.attempts = ribbon.attempts(target.service, {
      key: own?.key,
      idempotent: replayable && (own?.idempotent ?? isIdempotent(method)),
      retry: replayable ? own?.retry : false,
      signal,
      header,
    });
  }

  judgeReply(status: number, header: Reply['header']): Verdict {
    const ruling = this.#askUser(status, header);
    if (ruling === false) return SUCCESS;
    const failed = ruling ?? (status >= 500 || status === 429);
    const retry = (this.attempts.retry.statuses ?? RETRY_STATUSES).includes(status);
    if (!failed && !retry) return SUCCESS;
    return { outcome: failed ? 'failure' : 'neutral', retry, retryAfterMs: retryAfterMs(header('retry-after')) };
  }

  /** Judges an attempt that ended without a whole reply. */
  judgeFault(fault: Fault | undefined, attempt: Attempt, { sent, reused }: Connection): Verdict {
    if (this.signal?.aborted) return NEUTRAL;
    const kind = hasTimedOut(attempt) ? 'timeout' : fault?.kind;
    if (!kind) return NEUTRAL;
    if (!sent) return { outcome: 'unsent', retry: true };
    // Most often the server closed an idle connection just as we took it, which is no sign of sickness.
    if (kind === 'broken' && reused) return { outcome: 'neutral', retry: true };
    return { outcome: 'failure', retry: true, timedOut: kind === 'timeout' };
  }

  #askUser(status: number, header: Reply['header']): boolean | undefined {
    const { service } = this.target;
    try {
      return this.#options.isFailure?.({ service, status, header });
    } catch (error) {
      this.#ribbon.warn(partFailed('option', { name: 'isFailure' }, service, error));
      return undefined;
    }
  }
}

function hasTimedOut({ signal }: Attempt): boolean {
  const reason: unknown = signal?.reason;
  return reason instanceof RibbonError && reason.code === 'ERR_ATTEMPT_TIMEOUT';
}
