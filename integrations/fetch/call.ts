import type { Attempt, Verdict } from '../../core/calls.ts';
import { discardBody, isReplayable } from '../http/body.ts';
import type { HttpCall } from '../http/call.ts';
import { faultOf } from '../http/faults.ts';
import type { Router } from '../http/router.ts';
import { type Target, urlOn } from '../http/target.ts';
import { awaitReplyFrom, connectionOf } from './connections.ts';
import type { Fetch, Init } from './init.ts';
import { allowManyListeners, joinSignals } from './signals.ts';

/** One call to a service through fetch. It follows no redirect. */
export function callService(fetch: Fetch, router: Router, target: Target, init: Init): Promise<Response> {
  if (init.signal) allowManyListeners(init.signal);
  const call = router.call(target, {
    method: init.method ?? 'GET',
    replayable: isReplayable(init.body),
    options: init.ribbon,
    signal: init.signal ?? undefined,
    header: (name) => new Headers(init.headers).get(name) ?? undefined,
  });
  return call.attempts.run(
    (attempt) => send(fetch, call, attempt, init),
    (result, attempt) => judge(call, result, attempt),
    discard,
  );
}

export function discard(response: Response): void {
  discardBody(response.body);
}

async function send(fetch: Fetch, call: HttpCall, attempt: Attempt, init: Init): Promise<Response> {
  const both = call.signal && attempt.signal !== call.signal ? joinSignals(attempt.signal!, call.signal) : undefined;
  // On Node 20, a spread that is then added to has a new shape each time, which slows all that reads it.
  const own: Init = Object.assign({}, init);
  // Left to fetch, a refusal by a redirect's target would look as if the request had never been sent.
  own.redirect = 'manual';
  if (attempt.signal) own.signal = both?.signal ?? attempt.signal;
  let response: Response | undefined;
  const unanswered = awaitReplyFrom(attempt.server, call);
  try {
    return (response = await fetch(urlOn(attempt.server, call.target), own));
  } finally {
    unanswered.count--;
    both?.releaseAfter(response?.body);
  }
}

function judge(call: HttpCall, result: PromiseSettledResult<Response>, attempt: Attempt): Verdict {
  if (result.status === 'fulfilled') {
    const response = result.value;
    return call.judgeReply(response.status, (name) => response.headers.get(name) ?? undefined);
  }
  const fault = faultOf(result.reason);
  return call.judgeFault(fault, attempt, connectionOf(fault));
}
