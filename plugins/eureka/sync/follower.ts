import { RibbonError, wait } from '../../../core/index.ts';
import type { Cache } from '../cache/cache.ts';
import { Trouble } from '../reporter.ts';
import type { Runtime } from '../runtime.ts';
import { BurstLimit } from '../schedule/burst-limit.ts';
import { Repeater } from '../schedule/repeater.ts';
import type { Nodes } from '../transport/nodes.ts';
import type { Routes, Source } from '../transport/routes.ts';
import { Fetcher } from './fetcher.ts';
import { Watcher } from './watcher.ts';

const STALE_INTERVALS = 3;
const MAX_BACK_OFF_INTERVALS = 10;
/** How long a call to an unknown service waits for a slow registry. */
const LOOK_AGAIN_MS = 2000;

export interface FollowerParts {
  readonly nodes: Nodes;
  readonly routes: Routes;
  readonly cache: Cache;
  /** Runs before each fetch. */
  prepare(): Promise<void>;
  /** Called when the registry may have restarted. */
  onRestart(): void;
}

/** Decides when to fetch and when to watch. It never does two things at once, so no reply can overtake another. */
export class Follower {
  /** Why the last fetch failed. */
  problem: RibbonError | undefined;
  /** Whether the first fetch has ended, well or badly. */
  hasTried = false;
  readonly #runtime: Runtime;
  readonly #parts: FollowerParts;
  readonly #fetcher: Fetcher;
  readonly #watcher: Watcher;
  readonly #repeater: Repeater;
  readonly #trouble: Trouble;
  readonly #misses: BurstLimit;
  #firstTry: Promise<unknown> | undefined;
  #lookingAgain: Promise<void> | undefined;
  #isAsked = false;
  #cancelRelease: (() => void) | undefined;

  constructor(runtime: Runtime, parts: FollowerParts) {
    this.#runtime = runtime;
    this.#parts = parts;
    this.#trouble = new Trouble(runtime.reporter);
    this.#misses = new BurstLimit(runtime.clock);
    this.#fetcher = new Fetcher(runtime, parts.routes, parts.cache);
    this.#watcher = new Watcher(runtime, parts.nodes, this.#fetcher, (registryMayBeNew) => {
      void this.refresh().then((error) => !error && registryMayBeNew && parts.onRestart());
    });
    const intervalMs = runtime.settings.fetchIntervalMs;
    this.#repeater = new Repeater(runtime, {
      intervalMs,
      maxDelayMs: MAX_BACK_OFF_INTERVALS * intervalMs,
      run: (signal) => this.#round(signal),
      failed: (error) => this.#report(error),
    });
  }

  get isWatching(): boolean {
    return this.#watcher.isLive;
  }

  get ageMs(): number | undefined {
    const { currentAt } = this.#fetcher;
    return currentAt === undefined ? undefined : this.#runtime.clock.now() - currentAt;
  }

  /** Keeps the cache current from now on. Resolves after the first try. */
  start(): Promise<unknown> {
    return (this.#firstTry ??= this.refresh());
  }

  /** Fetches now, and resolves with the error if that fails. */
  refresh(): Promise<RibbonError | undefined> {
    this.#isAsked = true;
    return this.#repeater.run();
  }

  /** Fetches for a service that the cache lacks, unless that has been done too often of late. */
  async lookAgain(): Promise<void> {
    if (this.#misses.delayMs === 0) {
      this.#misses.take();
      this.#lookingAgain = wait(this.#runtime.clock, LOOK_AGAIN_MS, undefined, this.refresh());
    }
    // In an outage, calls had better fail at once than queue behind a fetch that will probably time out.
    if (this.problem?.code !== 'ERR_REGISTRY_TIMEOUT') await this.#lookingAgain;
  }

  retry(): void {
    this.#repeater.retry();
  }

  async stop(): Promise<void> {
    const stopped = this.#repeater.stop();
    this.#watcher.stop();
    this.#cancelRelease?.();
    await stopped;
  }

  async #round(signal: AbortSignal): Promise<void> {
    const isStarted = this.#firstTry !== undefined;
    if (!this.#isAsked && (!isStarted || (this.#watcher.isLive && !this.#fetcher.isCheckDue))) return;
    this.#isAsked = false;
    this.#watcher.stop();
    let source: Source | undefined;
    try {
      await this.#parts.prepare();
      source = await this.#fetcher.fetch(!isStarted || this.#watcher.isWilling, signal);
      this.problem = undefined;
      this.#trouble.end(`The registry at ${source.node.base} can be fetched again.`);
    } finally {
      this.hasTried ||= isStarted;
      if (isStarted && !signal.aborted) {
        this.#watcher.follow(source);
        this.#scheduleRelease();
      }
    }
  }

  /** A poll lets held instances go as it passes. A quiet watch needs a timer. */
  #scheduleRelease(): void {
    const { clock } = this.#runtime;
    const { cache } = this.#parts;
    this.#cancelRelease?.();
    if (cache.heldCount === 0 || !this.#watcher.isActive) return;
    this.#cancelRelease = clock.after(Math.max(cache.nextReleaseAt - clock.now(), 100), () => {
      if (this.#watcher.isLive) cache.release();
      this.#scheduleRelease();
    });
  }

  #report(error: RibbonError): void {
    this.problem = error;
    // Without `start`, the only fetches are those whose callers get the error.
    if (!this.#firstTry) return;
    this.#trouble.report(error);
    const limitMs = STALE_INTERVALS * this.#runtime.settings.fetchIntervalMs;
    if ((this.ageMs ?? 0) <= limitMs) return;
    const message = `The registry has not been fetched for over ${limitMs} ms. Calls go to the instances last seen until it is back.`;
    this.#trouble.report(new RibbonError('ERR_REGISTRY_STALE', message));
  }
}
