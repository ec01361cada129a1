import http, { type Agent, type ClientRequest } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { invalidOption } from '../../plugins/kit/index.ts';
import { withoutQueue } from '../http/index.ts';

/** A request's options, as Node passes them to its agent. */
export type ConnectOptions = RequestOptions;

/** An agent, with the members that every agent has and Node's types leave out. */
export interface Pool extends Agent {
  readonly protocol?: string;
  readonly options?: https.AgentOptions;
  readonly createSocket?: unknown;
  addRequest(request: ClientRequest, options: ConnectOptions): void;
}

export function isAgent(value: unknown): value is Pool {
  return typeof (value as Pool | undefined)?.addRequest === 'function';
}

/** The user's agent, and one for the secure servers that it cannot reach. Each keeps its sockets by server. */
export class Pools {
  readonly own: Pool;
  readonly #given: Pool | undefined;
  #made: Pool | undefined;

  constructor(own: Pool, httpsAgent: Pool | undefined) {
    this.own = own;
    this.#given = httpsAgent;
  }

  /** `protocol` is that of the request, which Node has checked to be the agent's. */
  forOrigin(origin: string, protocol: string | null | undefined): Pool {
    if (protocol === 'https:' || !origin.startsWith('https:')) return this.own;
    return this.#given ?? (this.#made ??= secureTwin(this.own));
  }

  probe(url: string, connect: ConnectOptions, signal: AbortSignal): Promise<unknown> {
    const { protocol, hostname, port } = new URL(url);
    const agent = withoutQueue(this.forOrigin(url, connect.protocol ?? this.own.protocol));
    const where = { protocol, hostname: hostname.replace(/^\[|\]$/g, ''), port, path: '/', defaultPort: undefined };
    const options = { ...connect, ...where, method: 'OPTIONS', headers: {}, auth: undefined, agent, signal };
    return new Promise((resolve, reject) => {
      (protocol === 'https:' ? https : http).request(options, resolve).on('error', reject).end();
    });
  }

  destroy(): void {
    this.own.destroy();
    this.#made?.destroy();
  }
}

function secureTwin(agent: Pool): Pool {
  // An agent that makes its sockets in another way, as for a proxy, must not be bypassed.
  if (agent.createSocket === (http.Agent.prototype as Pool).createSocket) {
    return new https.Agent({ ...agent.options, protocol: 'https:', defaultPort: 443 } as https.AgentOptions) as Pool;
  }
  throw invalidOption(
    'loadBalanced',
    'a server needs TLS, and this agent has no counterpart for it. Set "httpsAgent".',
  );
}
