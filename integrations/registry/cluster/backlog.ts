import type { EurekaInstance, InstanceKey } from '../../../plugins/eureka/protocol/index.ts';
import { keyOf } from '../store/entry.ts';
import type { Action } from '../store/writes.ts';

/** The size of a Java server's own batches. */
const NEWS_IN_A_BATCH = 250;
const BYTES_IN_A_BATCH = 512 * 1024;

/** What a peer has yet to hear about one instance. It holds no values: those are read from the store when it leaves. */
export interface News extends InstanceKey {
  /** The `lastDirtyTimestamp` of the record that was cancelled. */
  readonly cancel?: { readonly lastDirtyTimestamp: number };
  /** A new object for each change of status, so that a later one can be told from one that was sent. */
  readonly override?: object;
  readonly record?: 'Register' | 'Heartbeat';
}

export interface Batch {
  readonly news: readonly News[];
  /** The JSON of the items that tell the news, separated by commas. */
  readonly items: string;
}

/** What one peer has not acknowledged: one item for each instance, into which later changes merge. */
export class Backlog {
  readonly #news = new Map<string, News>();
  readonly #capacity: number;

  constructor(capacity = Infinity) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#news.size;
  }

  add(action: Action, { app, id, lastDirtyTimestamp }: EurekaInstance): void {
    const known = this.#news.get(keyOf({ app, id })) ?? { app, id };
    if (action === 'Heartbeat' && known.record === 'Register') return;
    if (action === 'Cancel') this.put({ app, id, cancel: { lastDirtyTimestamp } });
    else if (action === 'Register' || action === 'Heartbeat') this.put({ ...known, record: action });
    else this.put({ ...known, override: {} });
  }

  put(news: News): void {
    this.#news.set(keyOf(news), news);
    if (this.size > this.#capacity) this.#dropOldest();
  }

  /** The oldest news, which stays in the backlog until it is settled. */
  nextBatch(maxRequestBytes: number, itemsOf: (news: News) => readonly object[]): Batch {
    const room = Math.min(BYTES_IN_A_BATCH, maxRequestBytes / 2);
    const [news, texts]: [News[], string[]] = [[], []];
    let bytes = 0;
    for (const next of this.#news.values()) {
      const own = itemsOf(next).map((item) => JSON.stringify(item));
      for (const text of own) bytes += Buffer.byteLength(text);
      if (news.length > 0 && bytes > room) break;
      texts.push(...own);
      if (news.push(next) === NEWS_IN_A_BATCH) break;
    }
    return { news, items: texts.join(',') };
  }

  /** Forgets what the peer has now heard, and keeps what has been added since it was sent. */
  settle(news: readonly News[]): void {
    for (const sent of news) {
      const key = keyOf(sent);
      const current = this.#news.get(key);
      this.#news.delete(key);
      if (current && current !== sent) this.#news.set(key, unsentOf(current, sent));
    }
  }

  /** A tenth at once, since finding the front of a Map is slow while it is being eaten away. */
  #dropOldest(): void {
    let count = Math.ceil(this.size / 10);
    for (const key of this.#news.keys()) {
      if (count-- === 0) return;
      this.#news.delete(key);
    }
  }
}

/** Sent a second time to a peer without versions, a cancel or an override could undo what has been done there since. */
function unsentOf(current: News, sent: News): News {
  return {
    ...current,
    cancel: current.cancel === sent.cancel ? undefined : current.cancel,
    override: current.override === sent.override ? undefined : current.override,
  };
}
