import { messageOf } from '../../../core/index.ts';
import type { EurekaInstance } from '../../../plugins/eureka/protocol/index.ts';
import type { Parts, PeerState } from '../parts.ts';
import type { Action } from '../store/writes.ts';
import { Backlog } from './backlog.ts';
import { type Link, PeerRefusal } from './link.ts';

/** Heartbeats wait this long for each other. Any other change leaves at once. */
const HEARTBEAT_DELAY_MS = 100;
/** An empty batch now and then keeps the peer's reach known. */
const IDLE_MS = 5000;
const FIRST_BACKOFF_MS = 50;
const LONGEST_BACKOFF_MS = 1000;
/** Nodes start and restart one after another, which is no cause for a warning. */
const FAILURES_BEFORE_WARNING = 8;

/** Sends one peer its backlog, one batch at a time and so in order. */
export class Peer {
  readonly link: Link;
  readonly backlog: Backlog;
  readonly #parts: Parts;
  #reachable: boolean | undefined;
  #problem: string | undefined;
  #failures = 0;
  #sending: Promise<void> | undefined;
  #dueAt = Infinity;
  #cancelTimer: (() => void) | undefined;

  constructor(link: Link, parts: Parts) {
    this.link = link;
    this.backlog = new Backlog(parts);
    this.#parts = parts;
    parts.signal.addEventListener('abort', () => this.#cancelTimer?.());
  }

  get state(): PeerState {
    return { url: this.link.url, reachable: this.#reachable, backlog: this.backlog.size, problem: this.#problem };
  }

  tell(action: Action, instance: EurekaInstance): void {
    if (this.link.isSelf) return;
    this.backlog.add(action, instance);
    if (this.#failures === 0) this.#sendWithin(action === 'Heartbeat' ? HEARTBEAT_DELAY_MS : 0);
  }

  /** It may be back, so the back-off starts over. */
  wake(): void {
    if (this.#failures === 0) return;
    this.#failures = 1;
    this.#sendWithin(FIRST_BACKOFF_MS);
  }

  /** Sends a batch now, unless one is on its way, and says whether the peer took it. */
  async send(): Promise<boolean> {
    this.#sending ??= this.#sendBatch().then((delayMs) => {
      this.#sending = undefined;
      if (this.#failures > 0) this.#dueAt = Infinity;
      this.#schedule(Math.min(this.#dueAt, this.#parts.clock.now() + delayMs));
    });
    await this.#sending;
    return this.#failures === 0;
  }

  #sendWithin(delayMs: number): void {
    const dueAt = this.#parts.clock.now() + delayMs;
    if (dueAt < this.#dueAt) this.#schedule(dueAt);
  }

  #schedule(dueAt: number): void {
    const { clock, signal } = this.#parts;
    this.#dueAt = dueAt;
    this.#cancelTimer?.();
    if (this.#sending || signal.aborted || this.link.isSelf) return;
    this.#cancelTimer = clock.after(Math.max(0, dueAt - clock.now()), () => void this.send());
  }

  /** Returns how long the next batch may wait. */
  async #sendBatch(): Promise<number> {
    this.#cancelTimer?.();
    this.#dueAt = Infinity;
    const batch = this.backlog.nextBatch();
    const leftBehind = this.backlog.size > batch.news.length;
    try {
      this.backlog.settle(batch, await this.link.replicate(batch.body));
    } catch (error) {
      // Sent again it would be refused again, and hold up all behind it. Heartbeats repair what is missed.
      if (error instanceof PeerRefusal && [400, 413].includes(error.status)) this.backlog.settle(batch, []);
      return this.#fail(messageOf(error));
    }
    [this.#reachable, this.#problem, this.#failures] = [true, undefined, 0];
    if (this.backlog.size === 0) return IDLE_MS;
    return leftBehind || this.#dueAt === Infinity ? 0 : HEARTBEAT_DELAY_MS;
  }

  #fail(problem: string): number {
    [this.#reachable, this.#problem] = [false, problem];
    if (++this.#failures === FAILURES_BEFORE_WARNING && !this.#parts.signal.aborted) {
      this.#parts.warn(`The peer ${this.link.url} takes no changes: ${problem}. They are kept until it does.`);
    }
    const backoffMs = Math.min(FIRST_BACKOFF_MS * 2 ** (this.#failures - 1), LONGEST_BACKOFF_MS);
    return backoffMs * (1 - Math.random() / 4);
  }
}
