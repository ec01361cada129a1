import { isFields, POLLED_HEADER, WATCHING_HEADER } from '../../../plugins/eureka/protocol/index.ts';
import type { HttpClient, HttpReply } from '../../../plugins/kit/index.ts';
import { basicAuthorization, type RegistryUrl } from '../../../plugins/eureka/transport/registry-url.ts';
import { NODE_HEADER } from '../http/front-door.ts';
import type { Parts } from '../parts.ts';
import type { Result } from './tasks.ts';

/** A peer that has answered may take this long to hand over a large registry. */
const COPY_TIMEOUT_MS = 30_000;

const ADVICE: Record<number, string> = {
  401: 'give every node the same "auth", or put its credentials in its URL',
  403: 'check its "allowedHosts", or that a Spring server exempts /eureka/** from CSRF',
  404: 'check that its URL ends in /eureka',
};

/** A peer's answer that is not the one asked for. */
export class PeerRefusal extends Error {
  readonly status: number;

  constructor(status: number) {
    super(`it answered ${status}${status in ADVICE ? `; ${ADVICE[status]}` : ''}`);
    this.status = status;
  }
}

/** The two requests that one node makes of another. */
export class Link {
  /** Without credentials. */
  readonly url: string;
  /** Known once it has answered. A Java server has none. */
  nodeId: string | undefined;
  readonly #parts: Parts;
  readonly #http: HttpClient;
  readonly #headers: Record<string, string>;

  constructor(url: RegistryUrl, http: HttpClient, parts: Parts) {
    const { auth } = parts.settings;
    const authorization = url.authorization ?? (auth && basicAuthorization(auth.username, auth.password));
    this.url = url.base;
    this.#parts = parts;
    this.#http = http;
    this.#headers = {
      accept: 'application/json',
      'discoveryidentity-name': 'DefaultServer',
      [NODE_HEADER]: parts.nodeId,
      [WATCHING_HEADER]: 'true',
      ...(authorization && { authorization }),
    };
  }

  get isSelf(): boolean {
    return this.nodeId === this.#parts.nodeId;
  }

  async replicate(body: string): Promise<Partial<Result>[]> {
    const { signal, pollers } = this.#parts;
    const headers = { ...this.#headers, 'content-type': 'application/json' };
    const reply = await this.#http.send({
      method: 'POST',
      url: `${this.url}/peerreplication/batch/`,
      headers,
      body,
      signal,
    });
    const document = this.#read(reply);
    if (!isFields(document) || !Array.isArray(document.responseList)) throw new Error("its reply is not a registry's");
    // All of a Java server's callers poll.
    if (reply.headers[POLLED_HEADER] !== 'false') pollers.notePolledPeer();
    return document.responseList.map((result) => (isFields(result) ? result : {}));
  }

  async fetchAll(signal: AbortSignal): Promise<unknown> {
    const request = { method: 'GET', url: `${this.url}/apps/`, headers: this.#headers, signal };
    return this.#read(await this.#http.send({ ...request, timeoutMs: COPY_TIMEOUT_MS }));
  }

  #read({ status, headers, body }: HttpReply): unknown {
    const nodeId = headers[NODE_HEADER];
    this.nodeId = typeof nodeId === 'string' ? nodeId : undefined;
    if (status !== 200) throw new PeerRefusal(status);
    try {
      return JSON.parse(body.toString());
    } catch {
      throw new Error('its reply is not JSON');
    }
  }
}
