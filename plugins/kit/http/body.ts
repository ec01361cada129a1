import type { IncomingMessage } from 'node:http';
import { createGunzip } from 'node:zlib';
import { RibbonError } from '../../../core/index.ts';

/** Large enough to spare trips to the thread pool, and small enough to be read in a few milliseconds. */
const PART_BYTES = 2 ** 19;

/** The bytes as they were sent. */
export async function receive(reply: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of reply as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > maxBytes) break;
      chunks.push(chunk);
    }
  } catch (cause) {
    throw new Error('the reply was cut short', { cause });
  }
  if (size > maxBytes) throw tooLarge(maxBytes);
  return Buffer.concat(chunks, size);
}

/** Unpacks gzip. Another thread works on the next part while the caller reads this one. */
export async function* gunzipped(packed: Buffer, maxBytes: number): AsyncGenerator<Buffer> {
  const chunkSize = Math.min(Math.max(packed.length * 30, 16_384), PART_BYTES);
  const options = { chunkSize, highWaterMark: 2 * PART_BYTES };
  let size = 0;
  try {
    for await (const part of createGunzip(options).end(packed) as AsyncIterable<Buffer>) {
      size += part.length;
      if (size > maxBytes) break;
      yield part;
    }
  } catch (cause) {
    throw new Error('the reply is damaged gzip', { cause });
  }
  if (size > maxBytes) throw tooLarge(maxBytes);
}

function tooLarge(maxBytes: number): RibbonError {
  return new RibbonError('ERR_REPLY_TOO_LARGE', `the reply is larger than maxReplyBytes (${maxBytes})`);
}
