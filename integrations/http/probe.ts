import { faultOf } from './faults.ts';
import type { HttpRequest } from './types.ts';

/**
 * Whether a server answers a probe. Only silence gives `false`. A refusal or a reset rejects, as no evidence: a server
 * that is stopping refuses new connections while it finishes its calls.
 */
export async function isAnswering(
  probe: NonNullable<HttpRequest['probe']>,
  url: string,
  signal: AbortSignal,
): Promise<boolean> {
  const silence = new Promise<false>((resolve) => signal.addEventListener('abort', () => resolve(false)));
  try {
    return await Promise.race([silence, probe(url, signal).then(() => true)]);
  } catch (error) {
    const fault = faultOf(error);
    if (fault?.kind === 'garbled') return true;
    if (fault?.kind === 'timeout' || /TIMEOUT|UNREACH|DOWN/.test(String(fault?.error.code))) return false;
    throw error;
  }
}
