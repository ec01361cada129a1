import http, { type Agent, type ClientRequest } from 'node:http';
import https from 'node:https';

interface WorkingAgent extends Agent {
  readonly options?: { readonly proxyEnv?: unknown };
  addRequest(request: ClientRequest, options: unknown): void;
}

/** axios shows its native request to nobody but the agent. So it gets a stand-in for `own` that passes it on. */
export function observingAgent(own: unknown, secure: boolean, observe: (request: ClientRequest) => void): unknown {
  const agent = (own ?? (secure ? https : http).globalAgent) as WorkingAgent;
  // axios rebuilds an agent that has Node's own proxy support, and refuses to if it is altered.
  if (typeof agent.addRequest !== 'function' || agent.options?.proxyEnv) return own;
  const standIn = Object.create(agent) as WorkingAgent;
  standIn.addRequest = (request, options) => {
    (request as { agent?: Agent }).agent = agent;
    observe(request);
    agent.addRequest(request, options);
  };
  return standIn;
}
