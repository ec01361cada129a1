import type { Agent, ClientRequest, IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { type Clock, RibbonError, systemClock } from '../../../core/index.ts';
import type { EurekaTlsOptions } from '../options.ts';
import { gunzipped, joined, receive } from './body.ts';
import type { RegistryUrl } from './registry-url.ts';

/** Below the 5 s after which Node's servers drop an idle connection. */
const IDLE_SOCKET_MS = 4000;

export interface HttpSettings {
  readonly tls?: EurekaTlsOptions;
  readonly proxy?: RegistryUrl;
  readonly timeoutMs: number;
  readonly maxReplyBytes: number;
  readonly clock?: Clock;
}

export interface HttpRequest {
  readonly method: string;
  /** Whole, encoded and without credentials. */
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  readonly signal?: AbortSignal;
  /** Beats the client's own. */
  readonly timeoutMs?: number;
  /** Keeps the client certificate back. */
  readonly anonymous?: boolean;
  /** A good reply that is gzipped comes as `parts`, so that it is never unpacked in one piece. */
  readonly inParts?: boolean;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Unpacked. Empty if there are `parts`. */
  readonly body: Buffer;
  /** Unpacks the body anew each time it is called. */
  readonly parts?: () => AsyncIterable<Buffer>;
}

export type Http = Pick<HttpClient, 'send' | 'open' | 'close'>;

/** Single requests, on connections of its own that no interceptor sees and that never keep the process alive. */
export class HttpClient {
  readonly #settings: HttpSettings;
  readonly #agents = new Map<string, Agent>();

  constructor(settings: HttpSettings) {
    this.#settings = settings;
  }

  /** Resolves with any whole reply, a redirect too. Rejects on a network error, the deadline or the size limit. */
  async send(request: HttpRequest): Promise<HttpReply> {
    const { clock = systemClock, maxReplyBytes } = this.#settings;
    const timeoutMs = request.timeoutMs ?? this.#settings.timeoutMs;
    request.signal?.throwIfAborted();
    const stop = new AbortController();
    const abort = (): void => stop.abort(request.signal?.reason);
    request.signal?.addEventListener('abort', abort);
    const cancelDeadline = clock.after(timeoutMs, () => {
      stop.abort(new RibbonError('ERR_REGISTRY_TIMEOUT', `no whole reply within ${timeoutMs} ms`));
    });
    try {
      const headers = { 'accept-encoding': 'gzip', ...request.headers };
      const reply = await this.open({ ...request, headers, signal: stop.signal });
      const head = { status: reply.statusCode!, headers: reply.headers };
      const body = await receive(reply, maxReplyBytes);
      if (body.length === 0 || !/gzip/i.test(head.headers['content-encoding'] ?? '')) return { ...head, body };
      const parts = (): AsyncIterable<Buffer> => gunzipped(body, maxReplyBytes);
      if (request.inParts && head.status === 200) return { ...head, body: Buffer.alloc(0), parts };
      return { ...head, body: await joined(parts()) };
    } catch (error) {
      throw stop.signal.aborted ? stop.signal.reason : error;
    } finally {
      cancelDeadline();
      request.signal?.removeEventListener('abort', abort);
    }
  }

  /** Resolves when the reply begins. Only `signal` limits it. */
  async open(request: HttpRequest): Promise<IncomingMessage> {
    const outgoing = await this.#begin(request);
    try {
      return await new Promise((resolve, reject) => {
        outgoing.on('socket', (socket) => socket.unref());
        // A reply that switches protocols ends the request with neither a response nor an error.
        outgoing.on('close', () => reject(new Error('the connection closed without a reply')));
        outgoing.on('response', resolve).on('error', reject).end(request.body);
      });
    } catch (error) {
      // The other side closed an idle connection just as we used it. Every registry request can be repeated.
      const { code } = error as NodeJS.ErrnoException;
      if (outgoing.reusedSocket && (code === 'ECONNRESET' || code === 'EPIPE')) return this.open(request);
      throw error;
    }
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }

  async #begin({ method, url, headers, signal, anonymous = false }: HttpRequest): Promise<ClientRequest> {
    const { proxy } = this.#settings;
    const tls = anonymous ? { ca: this.#settings.tls?.ca } : this.#settings.tls;
    const secure = url.startsWith('https:');
    const library = secure ? await import('node:https') : await import('node:http');
    signal?.throwIfAborted();
    if (proxy) return (await import('./proxy.ts')).requestThrough(proxy, url, { method, headers, signal }, tls);
    const kind = `${secure} ${anonymous}`;
    const agent = this.#agents.get(kind) ?? new library.Agent({ keepAlive: true, timeout: IDLE_SOCKET_MS, ...tls });
    this.#agents.set(kind, agent);
    return library.request(url, { method, headers, signal, agent });
  }
}
