import type { ClientRequest, IncomingMessage, OutgoingHttpHeader, OutgoingHttpHeaders } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { Socket } from 'node:net';
import { Writable } from 'node:stream';
import type { Attempt, Verdict } from '../../core/calls.ts';
import type { HttpCall } from '../http/call.ts';
import { faultOf } from '../http/faults.ts';
import { urlOn } from '../http/target.ts';
import { CUT_OFF, Exchange, judgeResponse } from './exchange.ts';
import { isRequest, type Transport } from './transport.ts';

/** Looks to got like one native request. It takes the whole body, runs every attempt, and shows only the last. */
export class Relay extends Writable {
  // What got reads of a native request.
  res: IncomingMessage | undefined;
  socket: Socket | undefined;
  reusedSocket = false;

  readonly #call: HttpCall;
  readonly #transport: Transport;
  readonly #native: RequestOptions;
  readonly #body: Buffer[] = [];
  readonly #exchanges = new Map<Attempt, Exchange>();
  #idleLimitMs = 0;

  constructor(call: HttpCall, transport: Transport, native: RequestOptions) {
    super({ autoDestroy: false });
    this.#call = call;
    this.#transport = transport;
    this.#native = native;
  }

  asRequest(): ClientRequest {
    return this as Writable as ClientRequest;
  }

  setHeader(name: string, value: OutgoingHttpHeader): this {
    this.#native.headers = { ...(this.#native.headers as OutgoingHttpHeaders), [name.toLowerCase()]: value };
    return this;
  }

  setTimeout(idleLimitMs: number, listener?: () => void): this {
    this.#idleLimitMs = idleLimitMs;
    return listener ? this.once('timeout', listener) : this;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#body.push(chunk);
    done();
  }

  override _final(done: () => void): void {
    done();
    this.#call.attempts
      .run(
        (attempt) => this.#send(attempt),
        (result, attempt) => this.#judge(result, attempt),
        (response) => response.destroy(),
      )
      .then((response) => this.#deliver(response))
      .catch((error: Error) => this.destroy(error));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // One of got's timeouts, or the caller's deadline, counts against whoever has not answered.
    if (error || this.#call.signal?.aborted) {
      for (const [attempt, exchange] of this.#exchanges) attempt.end(exchange.judgeError(error));
    }
    this.#call.attempts.close();
    for (const { request } of this.#exchanges.values()) request.destroy();
    done(error);
  }

  async #send(attempt: Attempt): Promise<IncomingMessage> {
    const request = await this.#transport.send(new URL(urlOn(attempt.server, this.#call.target)), this.#native);
    if (!isRequest(request)) return request;
    const exchange = new Exchange(this.#call, attempt, request);
    this.#exchanges.set(attempt, exchange);
    return new Promise((resolve, reject) => {
      request.on('error', reject).on('response', (response: IncomingMessage) => {
        request.on('close', attempt.hold());
        exchange.receive(response);
        resolve(response);
      });
      if (this.destroyed) return void request.destroy();
      if (this.#idleLimitMs) request.setTimeout(this.#idleLimitMs, () => this.emit('timeout'));
      for (const chunk of this.#body) request.write(chunk);
      request.end();
    });
  }

  #judge(result: PromiseSettledResult<IncomingMessage>, attempt: Attempt): Verdict {
    if (result.status === 'fulfilled') return judgeResponse(this.#call, result.value);
    const exchange = this.#exchanges.get(attempt);
    return exchange?.judgeError(result.reason) ?? this.#call.judgeFault(faultOf(result.reason), attempt);
  }

  #deliver(response: IncomingMessage): void {
    if (this.destroyed) return void response.destroy();
    if (response.destroyed && !response.complete) throw Object.assign(new Error('aborted'), CUT_OFF);
    const request = [...this.#exchanges.values()].find((exchange) => exchange.response === response)?.request;
    request?.on('error', (error) => this.destroy(error));
    this.res = response;
    this.socket = response.socket;
    this.reusedSocket = request?.reusedSocket ?? false;
    if (this.socket) this.emit('socket', this.socket);
    this.emit('response', response);
  }
}
