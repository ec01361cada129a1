import { ClientRequest, type IncomingMessage } from 'node:http';
import type { Attempt, Verdict } from '../../core/calls.ts';
import { messageOf } from '../../core/index.ts';
import type { HttpCall } from '../http/call.ts';
import { ANSWERED, type Connection, watchConnection } from '../http/connection.ts';
import { faultOf } from '../http/faults.ts';
import { headerText } from '../http/request.ts';
import { urlOn } from '../http/target.ts';

/** Stands for a connection that closed early with no error of its own. */
export const CUT_OFF = { code: 'ECONNRESET' };

// The HTTP/2 client of got 16 gives these errors no code.
const CUT_STREAM = /^The (server aborted the HTTP\/2 stream|HTTP\/2 stream has been early terminated)$/;

const ORIGIN = /^https?:\/\/[^/\\?#]*/i;

/** One attempt's native request: it stops with the attempt, and can say how it went. */
export class Exchange {
  readonly request: ClientRequest;
  response: IncomingMessage | undefined;
  readonly #call: HttpCall;
  readonly #attempt: Attempt;
  readonly #connection: Connection | undefined;

  constructor(call: HttpCall, attempt: Attempt, request: ClientRequest) {
    this.request = request;
    this.#call = call;
    this.#attempt = attempt;
    // The socket of a look-alike, such as an HTTP/2 stream, proves nothing about what was sent.
    if (request instanceof ClientRequest) this.#connection = watchConnection(request, call);
    const { signal } = attempt;
    // The caller's own signal is got's business.
    if (signal && signal !== call.signal) stopOnAbort(request, signal);
  }

  receive(response: IncomingMessage): void {
    this.response = response;
    if (isRedirect(response)) this.#keepWithinService(response);
  }

  judgeError(error: unknown): Verdict {
    const fault = faultOf(CUT_STREAM.test(messageOf(error)) ? CUT_OFF : error);
    return this.#call.judgeFault(fault, this.#attempt, this.response ? ANSWERED : this.#connection);
  }

  /** Many servers build a redirect from the `Host` header. got would see another origin, and drop the credentials. */
  #keepWithinService({ headers }: IncomingMessage): void {
    const { target } = this.#call;
    const { origin } = new URL(urlOn(this.#attempt.server, target));
    if (!headers.location || URL.parse(headers.location)?.origin !== origin) return;
    headers.location = headers.location.replace(ORIGIN, () => `${target.secure ? 'https' : 'http'}://${target.host}`);
  }
}

export function isRedirect({ statusCode = 0 }: IncomingMessage): boolean {
  return statusCode >= 300 && statusCode < 400;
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
