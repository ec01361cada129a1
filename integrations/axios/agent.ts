import http, { type Agent, type ClientRequest } from 'node:http';
import https from 'node:https';
import type { InternalAxiosRequestConfig as Config } from 'axios';

interface WorkingAgent extends Agent {
  readonly options?: { readonly proxyEnv?: unknown };
  addRequest(request: ClientRequest, options: unknown): void;
}

/** axios shows its native request to nobody but the agent. So `config` gets a stand-in that passes it on. */
export function observeRequests(config: Config, secure: boolean, observe: (request: ClientRequest) => void): void {
  const field = secure ? 'httpsAgent' : 'httpAgent';
  const agent = (config[field] ?? (secure ? https : http).globalAgent) as WorkingAgent;
  // axios rebuilds an agent that has Node's own proxy support, and refuses to if it is altered.
  if (typeof agent.addRequest !== 'function' || agent.options?.proxyEnv) return;
  const standIn = Object.create(agent) as WorkingAgent;
  standIn.addRequest = (request, options) => {
    (request as { agent?: Agent }).agent = agent;
    observe(request);
    agent.addRequest(request, options);
  };
  config[field] = standIn;
}
