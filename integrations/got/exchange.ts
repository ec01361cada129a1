import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Attempt, Verdict } from '../../core/calls.ts';
import type { HttpCall } from '../http/call.ts';
import { type Connection, watchConnection } from '../http/connection.ts';
import { faultOf } from '../http/faults.ts';
import { headerText } from '../http/request.ts';

/** Stands for a connection that closed early with no error of its own. */
export const CUT_OFF = { code: 'ECONNRESET' };

const ANSWERED: Connection = { sent: true, reused: false };

/** One attempt's native request: it stops with the attempt, and can say how it went. */
export class Exchange {
  readonly request: ClientRequest;
  response: IncomingMessage | undefined;
  readonly #call: HttpCall;
  readonly #attempt: Attempt;
  readonly #connection: Connection;

  constructor(call: HttpCall, attempt: Attempt, request: ClientRequest, connectTimeoutMs: number | undefined) {
    this.request = request;
    this.#call = call;
    this.#attempt = attempt;
    this.#connection = watchConnection(request, call.target.service, connectTimeoutMs);
    const { signal } = attempt;
    // The caller's own signal is got's business.
    if (signal && signal !== call.signal) stopOnAbort(request, signal);
  }

  judgeError(error: unknown): Verdict {
    return this.#call.judgeFault(faultOf(error), this.#attempt, this.response ? ANSWERED : this.#connection);
  }
}

export function judgeResponse(call: HttpCall, { statusCode, headers }: IncomingMessage): Verdict {
  return call.judgeReply(statusCode!, (name) => headerText(headers[name.toLowerCase()]));
}

function stopOnAbort(request: ClientRequest, signal: AbortSignal): void {
  const stop = (): void => void request.destroy(signal.reason as Error);
  // got takes a request that is already destroyed for a response.
  if (signal.aborted) return void setImmediate(stop);
  signal.addEventListener('abort', stop);
  request.on('close', () => signal.removeEventListener('abort', stop));
}
