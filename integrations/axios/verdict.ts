import { isIP } from 'node:net';
import type { AxiosError, AxiosResponse } from 'axios';
import type { Attempt, Verdict } from '../../core/calls.ts';
import { messageOf, type Server } from '../../core/index.ts';
import type { HttpCall } from '../http/call.ts';
import { ANSWERED, type Connection } from '../http/connection.ts';
import { type Fault, faultOf } from '../http/faults.ts';
import { headerText } from '../http/request.ts';

// A body that breaks off has no code of its own, and older versions blame a size limit of -1 for it.
const CUT_BODY = /^(stream has been aborted|maxContentLength size of -1 exceeded)$/;

export function judgeResponse(call: HttpCall, { status, headers }: AxiosResponse): Verdict {
  return call.judgeReply(status, (name) => headerText(headers?.[name.toLowerCase()]));
}

/** `connection` is absent where the request passed no agent of ours: the fetch adapter, HTTP/2, a tunnel. */
export function judgeError(
  call: HttpCall,
  attempt: Attempt,
  error: AxiosError | undefined,
  connection: Connection | undefined,
): Verdict {
  if (CUT_BODY.test(messageOf(error))) {
    return call.judgeFault({ kind: 'lost', error: {} }, attempt, ANSWERED);
  }
  const fault = faultOf(error);
  if (error?.response) return fault ? call.judgeFault(fault, attempt, ANSWERED) : judgeResponse(call, error.response);
  return call.judgeFault(fault, attempt, connection ?? { sent: !isRefusalBy(attempt.server, fault), reused: false });
}

/** A refusal by any other address comes after a redirect, so the request has been sent. */
function isRefusalBy({ host, port }: Server, fault: Fault | undefined): boolean {
  return fault?.kind === 'unreached' && fault.error.port === port && (!isIP(host) || fault.error.address === host);
}
