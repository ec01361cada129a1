import type { ServerResponse } from 'node:http';
import {
  ALIVE_FRAME,
  changesFrame,
  CURSOR_GONE,
  readyFrame,
  WATCH_CONTENT_TYPE,
  writeInstance,
} from '../../plugins/eureka/protocol/index.ts';
import { drained, INERT_HEADERS } from './http/replies.ts';
import { nextSlice, sliceIsSpent } from './pace.ts';
import type { Basics } from './parts.ts';
import { Refusal } from './refusal.ts';
import { every } from './store/awake-clock.ts';
import { factsOf, type Lease } from './store/lease.ts';

const KEEP_ALIVE_MS = 15_000;
/** A change after a quiet spell leaves at once. Those that follow it this closely leave together. */
const BATCH_MS = 10;
const FRAME_LENGTH = 128 * 1024;
/** No frame crosses a multiple of this, so watchers that fall behind get back in step, and share their frames. */
const VERSIONS_IN_STEP = 1024;
const ALIVE = Buffer.from(ALIVE_FRAME);

interface Watcher {
  readonly response: ServerResponse;
  /** It has been sent every change up to this one. */
  version: number;
  /** It has not read its last frame, and gets no other until it has. */
  stalled: boolean;
}

interface Frame {
  readonly bytes: Buffer;
  readonly version: number;
}

/** Pushes changes. A watcher is only a position among the recent changes, so a slow one holds one frame at most. */
export class Watchers {
  readonly #basics: Basics;
  readonly #watchers = new Set<Watcher>();
  #wanted = false;
  #pushing = false;
  #keepAliveDue = false;

  constructor(basics: Basics) {
    this.#basics = basics;
    basics.store.onChange(() => this.#wake());
    every(basics.clock, KEEP_ALIVE_MS, basics.signal, () => {
      this.#keepAliveDue = true;
      this.#wake();
    });
  }

  get size(): number {
    return this.#watchers.size;
  }

  /** It names this run of this node, since versions mean nothing to another. */
  cursorAt(version: number): string {
    return `${this.#basics.nodeId}.${version}`;
  }

  add(response: ServerResponse, cursor: string): void {
    const { store, settings } = this.#basics;
    const version = Number(/\.(\d+)$/.exec(cursor)?.[1]);
    if (cursor !== this.cursorAt(version) || !(version <= store.version) || !store.recent.reaches(version)) {
      throw new Refusal(CURSOR_GONE, 'The changes since this cursor are not known here. Fetch the registry in full.');
    }
    if (this.size >= settings.maxWatchers) {
      throw new Refusal(503, `The registry has maxWatchers (${settings.maxWatchers}) already. Poll instead.`);
    }
    const unbuffered = { 'cache-control': 'no-store, no-transform', 'x-accel-buffering': 'no' };
    response.writeHead(200, { 'content-type': WATCH_CONTENT_TYPE, ...unbuffered, ...INERT_HEADERS });
    if (response.req.method === 'HEAD') return void response.end();
    response.write(readyFrame(KEEP_ALIVE_MS));
    const watcher = { response, version, stalled: false };
    this.#watchers.add(watcher);
    // The request closes with its connection even while the reply is queued behind another.
    response.req.on('close', () => this.#watchers.delete(watcher));
    if (version < store.version) this.#wake();
  }

  #wake(): void {
    this.#wanted = true;
    if (this.#pushing || this.size === 0) return;
    this.#pushing = true;
    setImmediate(() => void this.#push());
  }

  async #push(): Promise<void> {
    const { store, signal } = this.#basics;
    const keepAlive = this.#keepAliveDue;
    this.#wanted = this.#keepAliveDue = false;
    const frames = new Map<number, Frame>();
    for (const watcher of this.#watchers) {
      if (sliceIsSpent()) await nextSlice('urgent');
      if (watcher.stalled) continue;
      if (!store.recent.reaches(watcher.version)) {
        this.#watchers.delete(watcher);
        watcher.response.end();
      } else if (watcher.version < store.version) {
        const frame = frames.get(watcher.version) ?? this.#frameAfter(watcher.version);
        frames.set(watcher.version, frame);
        watcher.version = frame.version;
        this.#send(watcher, frame.bytes);
        this.#wanted ||= frame.version < store.version;
      } else if (keepAlive) {
        this.#send(watcher, ALIVE);
      }
    }
    setTimeout(() => {
      this.#pushing = false;
      if (this.#wanted && !signal.aborted) this.#wake();
    }, BATCH_MS).unref();
  }

  #send(watcher: Watcher, bytes: Buffer): void {
    // Uncorked here, the cost of sending falls within the slice.
    watcher.response.cork();
    watcher.stalled = !watcher.response.write(bytes);
    watcher.response.uncork();
    if (!watcher.stalled) return;
    void drained(watcher.response, this.#basics.settings.requestTimeoutMs).then(() => {
      watcher.stalled = false;
      if (watcher.response.destroyed) this.#watchers.delete(watcher);
      else this.#wake();
    });
  }

  #frameAfter(from: number): Frame {
    const { store } = this.#basics;
    const records: string[] = [];
    let version = from;
    let length = 0;
    for (const lease of store.recent.since(from)) {
      if (records.length > 0 && stepOf(lease.version) > stepOf(version)) break;
      const record = recordOf(lease);
      records.push(record);
      version = lease.version;
      if ((length += record.length) >= FRAME_LENGTH) break;
    }
    const hash = version === store.version ? store.counts.hash : undefined;
    return { bytes: Buffer.from(changesFrame(this.cursorAt(version), hash, records)), version };
  }
}

const stepOf = (version: number): number => Math.floor(version / VERSIONS_IN_STEP);

function recordOf(lease: Lease): string {
  const { instance, action } = lease;
  if (action !== 'DELETED') return JSON.stringify(writeInstance(instance, factsOf(lease)));
  return JSON.stringify({ instanceId: instance.id, app: instance.app, hostName: instance.host, actionType: action });
}
