import type { RequestListener, ServerResponse } from 'node:http';
import { messageOf } from '../../../core/index.ts';
import type { Parts } from '../parts.ts';
import { Refusal } from '../refusal.ts';
import type { Gate } from './gate.ts';
import { sendRefusal, sendText } from './replies.ts';
import type { Listener } from './router.ts';

/** On requests between nodes and on their replies: who is speaking. So a node knows itself under any name. */
export const NODE_HEADER = 'x-ribbonkit-node';
export const LIVENESS_PATH = '/health';

/** What every request passes: liveness, the guards, the wait for start-up, and the turning of errors into replies. */
export function frontDoor(parts: Parts, gate: Gate, isReady: () => boolean, route: Listener): RequestListener {
  function fail(response: ServerResponse, error: unknown): void {
    if (!(error instanceof Refusal)) parts.warn(`The registry failed to answer a request: ${messageOf(error)}`);
    if (response.headersSent) response.destroy();
    else
      sendRefusal(response, error instanceof Refusal ? error : new Refusal(500, 'The registry failed. See its log.'));
  }

  return (request, response) => {
    try {
      if (request.url === LIVENESS_PATH) {
        return sendText(response, 200, 'application/json', `{"status":"${isReady() ? 'UP' : 'STARTING'}"}`);
      }
      if (request.headers[NODE_HEADER] !== undefined) response.setHeader(NODE_HEADER, parts.nodeId);
      const user = gate.admit(request, response);
      if (!isReady()) throw new Refusal(503, 'The registry is still loading its instances.', { 'retry-after': '1' });
      route({ request, response, user })?.catch((error: unknown) => fail(response, error));
    } catch (error) {
      fail(response, error);
    }
  };
}
