import { isAscii } from 'node:buffer';
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { HttpReply } from '../../kit/index.ts';
import type { PackedInstance } from '../cache/packed-instance.ts';
import type { Store } from '../cache/store.ts';
import { type Listing, readListing } from '../protocol/index.ts';
import { expectSuccess, readDocument } from '../transport/replies.ts';

/** Small enough to be parsed in a few milliseconds. */
const PART_BYTES = 2 ** 19;

// How Java servers and ours lay a registry out.
const HEAD = /^\{"applications":\{(?:"\w+":"[\w-]*",)*"application":\[/;
const BETWEEN_APPS = Buffer.from(']},{"name":');
const TAIL = ']}}';

/** Reads a whole registry into packed records, and leaves the store as it is. Rejects if the reply is none. */
export async function readRegistry(reply: HttpReply, store: Store): Promise<Listing<PackedInstance>> {
  expectSuccess(reply);
  const parts = reply.parts ?? (() => partsOf(reply.body));
  const listing = await appByApp(parts(), store).catch(() => undefined);
  return listing ?? packed(readDocument({ ...reply, body: await buffer(parts()) }, readListing), store);
}

/**
 * Parses a registry one app at a time, because parsing a large one whole would block the event loop.
 * Where an app ends is guessed from the text. A wrong guess leaves a piece that is not JSON, and then this rejects.
 */
async function appByApp(parts: AsyncIterable<Buffer>, store: Store): Promise<Listing<PackedInstance> | undefined> {
  let whole: Listing<PackedInstance> | undefined;
  for await (const { text, isLast } of piecesOf(parts)) {
    const head = whole ? '' : HEAD.exec(text)?.[0];
    if (head === undefined || (isLast && !text.endsWith(TAIL))) return undefined;
    whole ??= packed(readListing(JSON.parse(head + TAIL)), store);
    const apps = text.slice(head.length, isLast ? -TAIL.length : undefined);
    const { instances, skipped } = parsed(apps, store);
    for (const instance of instances) whole.instances.push(instance);
    for (const record of skipped) whole.skipped.push(record);
  }
  return whole;
}

/** Cuts the document between apps. A boundary that spans two parts is missed, so a piece may hold several apps. */
async function* piecesOf(parts: AsyncIterable<Buffer>): AsyncGenerator<{ text: string; isLast: boolean }> {
  const begun: Buffer[] = [];
  for await (const part of parts) {
    let start = 0;
    for (let cut; (cut = part.indexOf(BETWEEN_APPS, start)) !== -1; start = cut + ']},'.length) {
      begun.push(part.subarray(start, cut + ']}'.length));
      yield { text: textOf(begun.splice(0)), isLast: false };
    }
    begun.push(part.subarray(start));
  }
  yield { text: textOf(begun), isLast: true };
}

/** Lets the process get on with its other work between the parts. */
async function* partsOf(body: Buffer): AsyncGenerator<Buffer> {
  for (let start = 0; start < body.length; start += PART_BYTES) {
    if (start > 0) await nextTurn();
    yield body.subarray(start, start + PART_BYTES);
  }
}

function textOf(chunks: Buffer[]): string {
  const bytes = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  return bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
}

function parsed(apps: string, store: Store): Listing<PackedInstance> {
  return packed(readListing({ applications: { application: JSON.parse(`[${apps}]`) } }), store);
}

function packed(listing: Listing, store: Store): Listing<PackedInstance> {
  return { ...listing, instances: listing.instances.map((instance) => store.pack(instance)) };
}
