import { ServerAttempt } from './attempt.ts';
import type { Attempt, Classify } from '../calls.ts';
import type { Clock } from '../clock.ts';
import type { Awaitable } from '../contracts.ts';
import { RibbonError } from '../errors.ts';

interface Steps {
  readonly hedgeAfterMs: number | undefined;
  next(): Awaitable<ServerAttempt | undefined>;
  hedge(): ServerAttempt | undefined;
  close(): void;
}

interface Work<T> {
  readonly operation: (attempt: Attempt) => Awaitable<T>;
  readonly classify: Classify<T> | undefined;
  readonly discard: ((value: T) => void) | undefined;
}

/** The attempt loop. It settles as the last attempt did. */
export async function runAttempts<T>(steps: Steps, clock: Clock, work: Work<T>): Promise<T> {
  let result: PromiseSettledResult<T> | undefined;
  try {
    const first = steps.next();
    let attempt = first instanceof ServerAttempt ? first : await first;
    while (attempt) {
      drop(result, work);
      result = undefined;
      if (attempt.number === 1 && steps.hedgeAfterMs !== undefined) {
        result = await performHedged(attempt, steps, clock, work);
      } else {
        // Spelled out here, since another async function would cost every call a frame and a promise.
        try {
          result = { status: 'fulfilled', value: await perform(attempt, work) };
        } catch (reason) {
          result = { status: 'rejected', reason };
        }
        judge(attempt, result, work);
      }
      attempt = attempt.verdict?.outcome === 'success' ? undefined : await steps.next();
    }
  } catch (error) {
    drop(result, work);
    throw error;
  } finally {
    steps.close();
  }
  if (!result) throw new RibbonError('ERR_CLOSED', 'These attempts are over. Start another call.');
  if (result.status === 'rejected') throw result.reason;
  return result.value;
}

function judge<T>(attempt: ServerAttempt, result: PromiseSettledResult<T>, { classify }: Work<T>): void {
  const usual = result.status === 'fulfilled' ? 'success' : 'failure';
  if (!attempt.verdict) attempt.end(classify ? classify(result, attempt) : usual);
}

/** Starts the operation. A timeout holds even for one that ignores its signal. */
function perform<T>(attempt: ServerAttempt, work: Work<T>): Awaitable<T> {
  const pending = work.operation(attempt);
  return attempt.hasTimeout ? orTimeout(pending, attempt, work) : pending;
}

function orTimeout<T>(pending: Awaitable<T>, attempt: ServerAttempt, work: Work<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let deliver: ((value: T) => void) | undefined = resolve;
    attempt.onTimeout = (error) => {
      deliver = work.discard;
      reject(error);
    };
    Promise.resolve(pending)
      .then((value) => deliver?.(value))
      .catch(reject);
  });
}

/** A success ends the race. So does an answer to the first attempt that blames nobody and would not be retried. */
function isDecisive({ verdict, number }: ServerAttempt): boolean {
  return verdict?.outcome === 'success' || (number === 1 && verdict?.outcome === 'neutral' && !verdict.retryable);
}

/** Starts a second attempt if the first is slow. The first decisive result wins; without one, the last to end. */
function performHedged<T>(
  first: ServerAttempt,
  steps: Steps,
  clock: Clock,
  work: Work<T>,
): Promise<PromiseSettledResult<T>> {
  let cancelHedge: () => void;
  return new Promise<PromiseSettledResult<T>>((resolve, reject) => {
    let running = 0;
    let decided = false;
    const race = async (attempt: ServerAttempt | undefined): Promise<void> => {
      if (!attempt) return;
      running++;
      const [result] = await Promise.allSettled([new Promise<T>((settle) => settle(perform(attempt, work)))]);
      try {
        judge(attempt, result, work);
      } catch (error) {
        drop(result, work);
        throw error;
      }
      const isLast = --running === 0;
      if (decided || !(isLast || isDecisive(attempt))) return drop(result, work);
      decided = true;
      resolve(result);
    };
    cancelHedge = clock.after(steps.hedgeAfterMs ?? 0, () => void race(steps.hedge()).catch(reject), true);
    race(first).catch(reject);
  }).finally(() => cancelHedge());
}

function drop<T>(result: PromiseSettledResult<T> | undefined, { discard }: Work<T>): void {
  if (result?.status === 'fulfilled') discard?.(result.value);
}
