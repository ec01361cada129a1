// ribbonkit's additions to Eureka's protocol: two routes and four headers. Everything works without them.
import { isFields, malformed, wholeOf } from './fields.ts';
import { type Listing, readListing } from './read-listing.ts';

/**
 * `GET {base}/ribbonkit/watch?cursor=…` answers 200 with server-sent events: `ready` at once, then `changes` from the
 * cursor on, and `alive` whenever it has been silent. `CURSOR_GONE` means fetch in full; 503, too many watchers.
 * With `anyNode=true`, a node takes a peer's cursor too, and starts with its own changes of the last three minutes.
 */
export const WATCH_PATH = 'ribbonkit/watch';
export const WATCH_CONTENT_TYPE = 'text/event-stream';
export const CURSOR_GONE = 410;

/** On full and delta replies: this registry can be watched, from this opaque cursor. */
export const CURSOR_HEADER = 'x-ribbonkit-cursor';

/** `true` on a fetch: the caller does not depend on polling, for it watches, is about to, or keeps no cache. */
export const WATCHING_HEADER = 'x-ribbonkit-watching';

/** On replies to register, heartbeat and cancel: `true` if some caller has lately been polling, else `false`. */
export const POLLED_HEADER = 'x-ribbonkit-polled';

/**
 * On listings of a node that has lost most of its cluster: how many nodes it is still in touch with, itself included.
 * `GET {base}/ribbonkit/reach` answers with this header from any node that serves reads.
 */
export const REACH_HEADER = 'x-ribbonkit-reach';
export const REACH_PATH = 'ribbonkit/reach';

export type WatchFrame =
  /** A connection that is silent for much longer than `keepAliveMs` is dead. */
  | { readonly type: 'ready'; readonly keepAliveMs: number }
  /** To apply like a delta. A long run of changes comes in several frames, and only the last has a hash. */
  | { readonly type: 'changes'; readonly cursor: string; readonly listing: Listing }
  /** `reach` is as in the header of a listing. */
  | { readonly type: 'alive'; readonly reach?: number };

export function aliveFrame(reach?: number): string {
  return `data: ${JSON.stringify({ type: 'alive', reach })}\n\n`;
}

export function readyFrame(keepAliveMs: number): string {
  return `data: {"type":"ready","keepAliveMs":${keepAliveMs}}\n\n`;
}

/** Each of `records` is the JSON of an instance with its `actionType`. */
export function changesFrame(cursor: string, hash: string | undefined, records: readonly string[]): string {
  const head = JSON.stringify({ type: 'changes', cursor, hash }).slice(0, -1);
  return `data: ${head},"instances":[${records.join(',')}]}\n\n`;
}

/** Turns the text of a watch reply, cut anywhere, into frames. Throws `ERR_MALFORMED_DOCUMENT` on anything else. */
export class FrameReader {
  readonly #maxFrameLength: number;
  #partial = '';

  constructor(maxFrameLength: number) {
    this.#maxFrameLength = maxFrameLength;
  }

  read(text: string): WatchFrame[] {
    const lines = text.split('\n');
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? '';
    if (this.#partial.length > this.#maxFrameLength) throw malformed('a watch frame is too long');
    return lines.flatMap((line) => (line.startsWith('data:') ? (readFrame(line.slice(5)) ?? []) : []));
  }
}

/** A type that a later version may add is passed over. */
function readFrame(json: string): WatchFrame | undefined {
  let frame: unknown;
  try {
    frame = JSON.parse(json);
  } catch {
    throw malformed('a watch frame is not JSON');
  }
  if (!isFields(frame)) throw malformed('a watch frame is not an object');
  const { type, cursor } = frame;
  if (type === 'alive') return wholeOf(frame.reach) ? { type, reach: wholeOf(frame.reach) } : { type };
  if (type === 'ready') {
    const keepAliveMs = wholeOf(frame.keepAliveMs, 3_600_000);
    if (!keepAliveMs) throw malformed('a watch frame has no valid "keepAliveMs"');
    return { type, keepAliveMs };
  }
  if (type !== 'changes') return undefined;
  if (typeof cursor !== 'string' || !Array.isArray(frame.instances)) {
    throw malformed('a watch frame lacks "cursor" or "instances"');
  }
  const applications = { apps__hashcode: frame.hash, application: { instance: frame.instances } };
  return { type, cursor, listing: readListing({ applications }) };
}
