import http, { type Agent, type ClientRequest } from 'node:http';
import https from 'node:https';

interface WorkingAgent extends Agent {
  readonly options?: { readonly proxyEnv?: unknown };
  addRequest(request: ClientRequest, options: unknown): void;
}

type Observe = (request: ClientRequest) => void;

/**
 * axios shows its native request to nobody but the agent. So it gets a stand-in for `own` that passes it on.
 * Only the first is observed: any later one follows a redirect.
 */
export function observingAgent(own: unknown, secure: boolean, observe: Observe | undefined): unknown {
  const agent = (own ?? (secure ? https : http).globalAgent) as WorkingAgent;
  // axios rebuilds an agent that has Node's own proxy support, and refuses to if it is altered.
  if (typeof agent.addRequest !== 'function' || agent.options?.proxyEnv) return own;
  const standIn = Object.create(agent) as WorkingAgent;
  standIn.addRequest = (request, options) => {
    (request as { agent?: Agent }).agent = agent;
    observe?.(request);
    // axios keeps this agent until a full collection. It need not keep the whole call with it.
    observe = undefined;
    agent.addRequest(request, options);
  };
  return standIn;
}
