import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PackedInstance } from '../cache/packed-instance.ts';
import type { Store } from '../cache/store.ts';
import { type Listing, readListing } from '../protocol/index.ts';
import type { HttpReply } from '../transport/http.ts';
import { expectSuccess, readDocument } from '../transport/replies.ts';
import { skimApp } from './skim-app.ts';

// How Java servers and ours lay a registry out.
const HEAD = /^\{"applications":\{(?:"\w+":"[\w-]*",)*"application":\[/;
const BETWEEN_APPS = Buffer.from(']},{"name":');
const TAIL = ']}}';
/** A few milliseconds of reading, after which the process gets on with its other work. */
const TURN_BYTES = 2 ** 20;

/** Reads a whole registry into packed records, and leaves the store as it is. Throws if the reply is none. */
export async function readRegistry(reply: HttpReply, store: Store): Promise<Listing<PackedInstance>> {
  expectSuccess(reply);
  const listing = await appByApp(reply.body, store).catch(() => undefined);
  return listing ?? packed(readDocument(reply, readListing), store);
}

/**
 * Parsing it in one piece would hold up the process, and keep the collector copying what is soon thrown away.
 * The cuts are guesses, but a wrong one leaves a piece that is not JSON, and then this rejects.
 */
async function appByApp(body: Buffer, store: Store): Promise<Listing<PackedInstance> | undefined> {
  const head = HEAD.exec(body.toString('latin1', 0, 256))?.[0];
  const end = body.length - TAIL.length;
  if (!head || body.toString('latin1', end) !== TAIL) return undefined;
  const whole = packed(readListing(JSON.parse(head + TAIL)), store);
  for (let start = head.length, pauseAt = TURN_BYTES; start < end;) {
    const cut = body.indexOf(BETWEEN_APPS, start);
    const stop = cut === -1 ? end : cut + ']}'.length;
    addApp(body.toString('utf8', start, stop), whole, store);
    start = stop + ','.length;
    if (start < pauseAt) continue;
    pauseAt = start + TURN_BYTES;
    await nextTurn();
  }
  return whole;
}

function addApp(text: string, whole: Listing<PackedInstance>, store: Store): void {
  const skimmed = skimApp(text, store);
  if (skimmed) return skimmed.forEach((instance) => whole.instances.push(instance));
  const app = readListing({ applications: { application: [JSON.parse(text)] } });
  for (const instance of app.instances) whole.instances.push(store.pack(instance));
  for (const record of app.skipped) whole.skipped.push(record);
}

function packed(listing: Listing, store: Store): Listing<PackedInstance> {
  return { ...listing, instances: listing.instances.map((instance) => store.pack(instance)) };
}
