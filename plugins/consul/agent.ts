import { RibbonError } from '../../core/index.ts';
import { httpClient, type HttpClient, type HttpReply, messageOf, systemClock, within } from '../kit/index.ts';
import { type ConsulSettings, isToken } from './options.ts';

const ADVICE = {
  ERR_TOKEN_FAILED: 'Check the "token" option.',
  ERR_REGISTRY_UNAUTHORIZED: 'Check the "token" option, and that its policy covers this service.',
  ERR_MALFORMED_DOCUMENT: 'Check that the URL leads to a Consul agent.',
  ERR_REGISTRY_REFUSED: "See the agent's log.",
  ERR_REGISTRY_TIMEOUT: 'Check the agent, or raise "requestTimeoutMs".',
  ERR_REGISTRY_UNREACHABLE: 'Check that the agent is running, and the "url" and "tls" options.',
} as const;

interface AgentRequest {
  /** Completes the sentence "Could not …". */
  readonly action: string;
  readonly method: 'GET' | 'PUT';
  /** Encoded, and relative to `/v1/`. */
  readonly path: string;
  readonly body?: unknown;
  /** How long a blocking query may be held by the agent. */
  readonly blockMs?: number;
  readonly signal?: AbortSignal;
}

/** Sends requests to one Consul agent, and puts what goes wrong into words. */
export class Agent {
  readonly #settings: ConsulSettings;
  readonly #http: HttpClient;

  constructor(settings: ConsulSettings) {
    this.#settings = settings;
    this.#http = httpClient({ tls: settings.tls });
  }

  /** `read` gets the parsed body of a 200, and throws if that is not what an agent would send. */
  async request<T = void>(request: AgentRequest, read?: (document: unknown, reply: HttpReply) => T): Promise<T> {
    const { url } = this.#settings;
    try {
      return readReply(await this.#send(request), read);
    } catch (cause) {
      request.signal?.throwIfAborted();
      const isKnown = cause instanceof RibbonError && cause.code in ADVICE;
      const code = isKnown ? (cause.code as keyof typeof ADVICE) : 'ERR_REGISTRY_UNREACHABLE';
      const message = `Could not ${request.action} in Consul. ${url}: ${messageOf(cause)}. ${ADVICE[code]}`;
      throw new RibbonError(code, message, { cause });
    }
  }

  close(): void {
    this.#http.close();
  }

  async #send({ method, path, body, blockMs = 0, signal }: AgentRequest): Promise<HttpReply> {
    const { url, requestTimeoutMs } = this.#settings;
    const token = await this.#token(signal);
    return this.#http.send({
      method,
      url: `${url}/v1/${path}`,
      headers: { 'content-type': 'application/json', ...(token && { 'x-consul-token': token }) },
      body: JSON.stringify(body),
      timeoutMs: Math.min(requestTimeoutMs + blockMs, 2 ** 31 - 1),
      signal,
    });
  }

  async #token(signal: AbortSignal | undefined): Promise<string | undefined> {
    const { token, requestTimeoutMs: limitMs } = this.#settings;
    if (typeof token !== 'function') return token?.trim();
    try {
      const given = await within(systemClock, { limitMs, signal }, token);
      if (!isToken(given)) throw new Error('it did not return a token');
      return given.trim();
    } catch (cause) {
      throw new RibbonError('ERR_TOKEN_FAILED', `the token function failed: ${messageOf(cause)}`, { cause });
    }
  }
}

function readReply<T>(reply: HttpReply, read: ((document: unknown, reply: HttpReply) => T) | undefined): T {
  const { status, headers, body } = reply;
  if (status !== 200) {
    // An agent gives its reason as plain text. Anything else is a proxy's page.
    const isPlain = headers['content-type']?.startsWith('text/plain');
    const reason = isPlain ? ` "${body.toString('utf8', 0, 200).trim()}"` : '';
    const code = status === 401 || status === 403 ? 'ERR_REGISTRY_UNAUTHORIZED' : 'ERR_REGISTRY_REFUSED';
    throw new RibbonError(code, `it answered ${status}${reason}`);
  }
  try {
    const document: unknown = body.length > 0 ? JSON.parse(body.toString()) : undefined;
    return read?.(document, reply) as T;
  } catch (cause) {
    throw new RibbonError('ERR_MALFORMED_DOCUMENT', 'it answered 200, but not as an agent does', { cause });
  }
}

/** A name or an id as part of a path. A URL would resolve a segment of dots, and so reach another route. */
export function segment(name: string): string {
  if (!/(^|\/)\.{0,2}(\/|$)/.test(name)) return encodeURIComponent(Buffer.from(name).toString());
  throw new RibbonError('ERR_INVALID_OPTION', `Consul cannot address "${name}" in a URL. Choose another name or id.`);
}
