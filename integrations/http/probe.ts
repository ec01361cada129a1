import { discardBody } from './body.ts';
import { faultOf } from './faults.ts';
import type { HttpRequest } from './types.ts';

const NO_ANSWER = /TIMEOUT|TIMEDOUT|UNREACH|DOWN/;

/**
 * Whether a server answers a probe. Only silence gives `false`. A refusal is an answer too: a server that is stopping
 * refuses new connections while it finishes its calls. An error that is not the network's rejects, as no evidence.
 */
export async function isAnswering(
  probe: NonNullable<HttpRequest['probe']>,
  url: string,
  signal: AbortSignal,
): Promise<boolean> {
  const silence = new Promise<false>((resolve) => signal.addEventListener('abort', () => resolve(false)));
  try {
    return await Promise.race([silence, probe(url, signal).then((body) => (discardBody(body), true))]);
  } catch (error) {
    const fault = faultOf(error);
    if (!fault) throw error;
    return fault.kind !== 'timeout' && !NO_ANSWER.test(String(fault.error.code));
  }
}
