import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Attempt, Verdict } from '../../core/calls.ts';
import { isStream, whenOver } from './body.ts';
import type { Connection, ConnectLimit } from './connection.ts';
import { limitConnecting } from './connection.ts';
import { type Fault, faultOf, isAbout, isCancellation } from './faults.ts';
import { identityOf, TARGET_HEADER } from './identity.ts';
import type { Reply } from './options.ts';
import { closeExpired, hasQueue, noteIdle } from './pool.ts';
import { headerText } from './request.ts';
import { originOn, urlOn } from './target.ts';
import type { Exchange, HeaderReader, Stage, Target } from './types.ts';
import type { Upload } from './upload.ts';

/** After this long without a reply or a byte of it, TCP starts to check that the peer is still there. */
const KEEP_ALIVE_MS = 3000;

const NEUTRAL: Verdict = { outcome: 'neutral', retryable: false };
const ABORTED: Verdict = { outcome: 'neutral', retryable: false, aborted: true };
const STILL_QUEUED: Verdict = { outcome: 'neutral', retryable: false, queuedMs: Infinity };

/** Node has long set these two, and documents neither. Without them, a little less is known of a connection. */
type NativeRequest = ClientRequest & { readonly agent?: unknown; readonly res?: IncomingMessage | null };

/** What an exchange needs of its call. */
interface Owner extends ConnectLimit {
  readonly target: Target;
  readonly upload: Upload | undefined;
  readonly followsRedirects: boolean;
  judgeReply(status: number, header: Reply['header']): Verdict;
  judgeFault(fault: Fault | undefined, attempt: Attempt, connection?: Connection): Verdict;
}

/** One attempt's request and reply: where it goes, how far it came, and what its end means. */
export class HttpExchange implements Exchange {
  readonly attempt: Attempt;
  readonly origin: string;
  readonly url: string;
  readonly headers: Readonly<Record<string, string>> | undefined;
  readonly body: Readable | undefined;
  readonly #call: Owner;
  #request: NativeRequest | undefined;
  #stage: Stage | undefined;
  #queuedAt = 0;
  #queuedMs = 0;

  constructor(call: Owner, attempt: Attempt) {
    const { target } = call;
    const identity = identityOf(attempt.server);
    this.#call = call;
    this.attempt = attempt;
    this.origin = originOn(attempt.server, target);
    this.url = target.credentials ? urlOn(attempt.server, target) : this.origin + target.rest;
    this.headers = identity ? { [TARGET_HEADER]: identity } : undefined;
    this.body = call.upload?.open();
    closeExpired(this.origin);
  }

  watch(request: NativeRequest): void {
    this.#request = request;
    this.attempt.onCancel ??= () => void request.destroy();
    this.mark(hasQueue(request.agent) ? 'queued' : 'connecting');
    request.on('socket', (socket: Socket) => this.#watchSocket(request, socket));
  }

  mark(stage: Stage | undefined, socket?: Socket): void {
    if (stage === 'queued' && this.#stage !== 'queued') this.#queuedAt = performance.now();
    if (stage !== 'queued' && this.#stage === 'queued') this.#queuedMs += performance.now() - this.#queuedAt;
    this.#stage = stage;
    if (this.body) this.#call.upload!.setPaused(this.body, stage === 'queued' || stage === 'connecting');
    if (stage !== 'connecting' || !socket) return;
    // A mock's socket says that it is connecting until it has the reply, so it proves nothing.
    if (!Reflect.get(socket, '_handle')) return this.mark(undefined);
    limitConnecting(socket, this.attempt.server.host, this.#call, () => this.mark('sent'));
  }

  judgeReply(status: number, read: HeaderReader): Verdict {
    const header = (name: string): string | undefined => headerText(read(name.toLowerCase()));
    this.mark('sent');
    const isMisdirected = status === 421 && this.headers && header(TARGET_HEADER) === this.headers[TARGET_HEADER];
    return this.#complete(
      isMisdirected ? { outcome: 'unsent', status, header } : this.#call.judgeReply(status, header),
    );
  }

  judgeError(error: unknown): Verdict {
    const fault = faultOf(error);
    // After a refusal the call moves on, so that the caller learns why its body broke.
    if (this.#call.upload?.failed && fault?.kind !== 'unreached') return NEUTRAL;
    if (this.#stage === 'queued' && (fault === undefined || fault.kind === 'timeout')) return STILL_QUEUED;
    if (!fault && !this.attempt.signal?.aborted && isCancellation(error)) return this.#complete(ABORTED);
    return this.#complete(this.#call.judgeFault(fault, this.attempt, this.#connection(fault)));
  }

  hold(body?: unknown): (error?: unknown) => void {
    const release = this.attempt.hold();
    const done = (error?: unknown): void => {
      const verdict = error ? this.judgeError(error) : undefined;
      // The server has answered, so a caller who stops reading, even at a deadline, says nothing against it.
      release(verdict?.outcome === 'failure' && !this.attempt.signal?.aborted ? verdict : undefined);
    };
    if (isStream(body)) whenOver(body, done, this.#request?.res);
    return done;
  }

  #watchSocket(request: NativeRequest, socket: Socket): void {
    if (socket.connecting) this.mark('connecting', socket);
    // A pool can hand out a socket that the server has just closed. Node writes nothing to that one.
    else if (!socket.writable) this.mark('connecting');
    else this.mark(request.reusedSocket ? 'reused' : 'sent');
    // Setting it costs system calls, and axios sets its own for each request, so only a slow request gets ours.
    const keepAlive = setTimeout(() => socket.setKeepAlive?.(true, KEEP_ALIVE_MS), KEEP_ALIVE_MS).unref();
    request.on('close', () => {
      clearTimeout(keepAlive);
      if (request.res && request.res.statusCode !== 101) noteIdle(this.origin, socket, request.res);
    });
  }

  #connection(fault: Fault | undefined): Connection | undefined {
    const mayBeRedirected = this.#call.followsRedirects && fault && !isAbout(this.attempt.server, fault.error);
    const stage = this.#stage ?? (mayBeRedirected ? 'sent' : undefined);
    return stage && { sent: stage === 'sent' || stage === 'reused', reused: stage === 'reused' && !this.#request?.res };
  }

  /** Adds what only this exchange knows: the wait in the caller's pool, and whether the body is still whole. */
  #complete(verdict: Verdict): Verdict {
    const queuedMs = this.#queuedMs;
    if (verdict.outcome === 'unsent') return { ...verdict, queuedMs, retryable: this.#call.upload?.rewind() ?? true };
    return queuedMs === 0 ? verdict : { ...verdict, queuedMs };
  }
}
