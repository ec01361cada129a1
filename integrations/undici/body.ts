// fetch hands a dispatcher every body as an iterator, even a string. A short one is read whole, so that it can be sent
// again as that string could.
import { headerOf } from './headers.ts';
import type { DispatchOptions } from './types.ts';

const SHORT_BYTES = 1024 * 1024;

export function isShortIterator({ body, headers }: DispatchOptions): boolean {
  const isIterator = (body as { [Symbol.toStringTag]?: string } | null)?.[Symbol.toStringTag] === 'AsyncGenerator';
  return isIterator && lengthOf(headers) <= SHORT_BYTES;
}

/** Stops once there is more than was announced, which undici then refuses. */
export async function readAhead({ body, headers }: DispatchOptions): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let left = lengthOf(headers);
  for await (const chunk of body as AsyncIterable<Uint8Array | string>) {
    chunks.push(Buffer.from(chunk));
    if ((left -= chunks.at(-1)!.length) < 0) break;
  }
  return Buffer.concat(chunks);
}

function lengthOf(headers: unknown): number {
  return Number(headerOf(headers, 'content-length'));
}
