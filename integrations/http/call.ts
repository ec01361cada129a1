import type { Attempt, Attempts, Verdict } from '../../core/calls.ts';
import { partFailed } from '../../core/errors.ts';
import { type Awaitable, RibbonError } from '../../core/index.ts';
import { checkOptions } from '../../plugins/shared/options.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { discardBody, isReplayable, isStream } from './body.ts';
import type { Connection } from './connection.ts';
import { HttpExchange } from './exchange.ts';
import type { Fault } from './faults.ts';
import { callSchema, type HttpOptions, type Reply } from './options.ts';
import { isAnswering } from './probe.ts';
import { headerText, isIdempotent } from './request.ts';
import { retryAfterMs } from './retry-after.ts';
import { originOn } from './target.ts';
import type { Exchange, HttpRequest, ReplyParts, Target } from './types.ts';
import { Upload } from './upload.ts';

const CONNECT_TIMEOUT_MS = 2000;
const RETRY_STATUSES = [502, 503, 504];
const NEUTRAL: Verdict = { outcome: 'neutral', retryable: false };
const UNSENT: Verdict = { outcome: 'unsent', retryable: true };
const PAST_DEADLINE: Verdict = { outcome: 'failure', retryable: false, timedOut: true };

/** One HTTP call to a service: its attempts, and what each reply or fault means for them. */
export class HttpCall {
  readonly target: Target;
  readonly attempts: Attempts;
  readonly idempotent: boolean;
  /** The caller's. */
  readonly signal: AbortSignal | undefined;
  /** An adapter replaces it where the client has a limit of its own. */
  connectTimeoutMs: number;
  readonly upload: Upload | undefined;
  /** Whether a request that a server has seen may be sent again, as far as its body and the layers above go. */
  readonly mayResend: boolean;
  readonly followsRedirects: boolean;
  readonly #ribbon: Ribbon;
  readonly #options: HttpOptions;

  constructor(ribbon: Ribbon, options: HttpOptions, target: Target, request: HttpRequest) {
    const { method, body, replayable = true, signal, header, probe } = request;
    const own = request.options === undefined ? undefined : checkOptions('ribbon', callSchema, request.options);
    this.target = target;
    this.#ribbon = ribbon;
    this.#options = options;
    this.upload = isReplayable(body) ? undefined : new Upload(body);
    this.mayResend = !request.isRetry && !this.upload;
    this.followsRedirects = request.followsRedirects ?? false;
    this.idempotent = own?.idempotent ?? isIdempotent(method);
    this.signal = signal;
    this.connectTimeoutMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
    this.attempts = ribbon.attempts(target.service, {
      key: own?.key,
      idempotent: replayable && !this.upload && this.idempotent,
      retry: replayable ? own?.retry : false,
      signal,
      header: header && ((name) => headerText(header(name))),
      probe: probe && ((server, limit) => isAnswering(probe, `${originOn(server, target)}/`, limit)),
    });
  }

  exchange(attempt: Attempt): HttpExchange {
    return new HttpExchange(this, attempt);
  }

  run<T>(send: (exchange: Exchange) => Awaitable<T>, read: (reply: T) => ReplyParts): Promise<T> {
    const exchanges: Exchange[] = [];
    const result = this.attempts.run(
      (attempt) => send((exchanges[attempt.number - 1] = this.exchange(attempt))),
      (settled, attempt) => {
        const exchange = exchanges[attempt.number - 1]!;
        if (settled.status === 'rejected') return exchange.judgeError(settled.reason);
        const { status, header, body } = read(settled.value);
        if (isStream(body)) exchange.hold(body);
        return exchange.judgeReply(status, header);
      },
      (reply) => {
        const { body, discard } = read(reply);
        discardBody(body);
        discard?.();
      },
    );
    const { upload } = this;
    if (!upload) return result;
    return result.catch((error: unknown) => {
      upload.abandon();
      throw error;
    });
  }

  get service(): string {
    return this.target.service;
  }

  judgeReply(status: number, header: Reply['header']): Verdict {
    const ruling = this.#askUser(status, header);
    if (ruling === false) return { outcome: 'success', retryable: false, status, header };
    const failed = ruling ?? (status >= 500 || status === 429);
    const retryable = this.mayResend && (this.attempts.retry.statuses ?? RETRY_STATUSES).includes(status);
    if (!failed && !retryable) return { outcome: 'success', retryable, status, header, rejected: status >= 400 };
    const outcome = failed ? 'failure' : 'neutral';
    return { outcome, retryable, status, header, retryAfterMs: retryAfterMs(header('retry-after')) };
  }

  /** Judges an attempt that ended without a whole reply. Where its connection was not seen, the fault speaks alone. */
  judgeFault(fault: Fault | undefined, attempt: Attempt, connection?: Connection): Verdict {
    if (this.signal?.aborted) return isDeadline(this.signal) ? PAST_DEADLINE : NEUTRAL;
    const kind = hasTimedOut(attempt) ? 'timeout' : fault?.kind;
    if (!kind) return NEUTRAL;
    if (!(connection?.sent ?? kind !== 'unreached')) {
      // Only a refusal or a reset may be a restart, which is worth a short wait.
      return fault?.kind === 'lost' || fault?.error.code === 'ECONNREFUSED' ? UNSENT : { ...UNSENT, lasting: true };
    }
    const retryable = this.mayResend;
    // Most often the server closed an idle connection just as we took it, which is no sign of sickness.
    if (kind === 'lost' && connection?.reused) return { outcome: 'neutral', retryable };
    return { outcome: 'failure', retryable, timedOut: kind === 'timeout' };
  }

  #askUser(status: number, header: Reply['header']): boolean | undefined {
    const { service } = this;
    try {
      return this.#options.isFailure?.({ service, status, header });
    } catch (error) {
      this.#ribbon.warn(partFailed('option', { name: 'isFailure' }, service, error));
      return undefined;
    }
  }
}

/** `AbortSignal.timeout()` is how fetch users set a timeout. Were it neutral, a hung server would keep its share. */
function isDeadline({ reason }: AbortSignal): boolean {
  return (reason as Error | undefined)?.name === 'TimeoutError';
}

function hasTimedOut({ signal }: Attempt): boolean {
  const reason: unknown = signal?.reason;
  return reason instanceof RibbonError && reason.code === 'ERR_ATTEMPT_TIMEOUT';
}
