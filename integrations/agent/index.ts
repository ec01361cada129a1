import type { Agent, ClientRequest } from 'node:http';
import { invalidOption } from '../../plugins/kit/index.ts';
import { createRouter, type HttpCallOptions, type HttpOptions } from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { AgentCall } from './call.ts';
import { type ConnectOptions, isAgent, Pools } from './pools.ts';

export type { HttpCallOptions, HttpOptions, Reply } from '../http/index.ts';

/** Options of `loadBalanced`. */
export interface AgentOptions extends HttpOptions {
  /** Reaches the secure servers of a service that is called with `http:`. Default: one with the agent's own options. */
  readonly httpsAgent?: Agent;
}

/**
 * Returns an agent that chooses a server for each request to a service, and connects and pools through `agent`. It
 * moves on from a server that it cannot reach, but never sends a request twice.
 *
 * @example
 * ```ts
 * import http from 'node:http';
 * import { createRibbon } from 'ribbonkit';
 * import { loadBalanced } from 'ribbonkit/agent';
 *
 * const ribbon = createRibbon({ services: { orders: { servers: ['127.0.0.1:3000', '127.0.0.1:3001'] } } });
 * const agent = loadBalanced(new http.Agent({ keepAlive: true }), ribbon);
 * http.get('http://orders/items/7', { agent }, (response) => response.pipe(process.stdout));
 * ```
 */
export function loadBalanced<Client extends Agent>(agent: Client, ribbon: Ribbon, options?: AgentOptions): Client {
  if (!isAgent(agent)) {
    throw invalidOption('loadBalanced', 'its first argument must be an agent, such as new http.Agent().');
  }
  const { httpsAgent, ...httpOptions } = options ?? {};
  if (httpsAgent !== undefined && !isAgent(httpsAgent)) {
    throw invalidOption('loadBalanced', 'option "httpsAgent" must be an agent, such as new https.Agent().');
  }
  const router = createRouter('loadBalanced', ribbon, httpOptions);
  const pools = new Pools(agent, httpsAgent);

  function addRequest(request: ClientRequest, connect: ConnectOptions & { ribbon?: HttpCallOptions }): void {
    const target = connect.socketPath ? undefined : router.targetOf(originOf(request, connect));
    if (!target) return pools.own.addRequest(request, connect);
    const call = router.call(target, {
      method: request.method,
      options: connect.ribbon,
      header: (name) => request.getHeader(name),
      probe: (url, signal) => pools.probe(url, connect, signal),
    });
    new AgentCall(call, pools, request, connect).start();
  }

  return Object.assign(Object.create(agent), { addRequest, destroy: () => pools.destroy() });
}

/** The options say where a request connects. Its own `host` may be a name that is meant for a cookie jar. */
function originOf({ protocol }: ClientRequest, connect: ConnectOptions): string {
  const { port } = connect;
  const host = connect.host ?? 'localhost';
  const isDefaultPort = Number(port) === (protocol === 'https:' ? 443 : 80);
  return `${protocol}//${host.includes(':') ? `[${host}]` : host}${isDefaultPort ? '' : `:${port}`}`;
}
