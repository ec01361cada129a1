import { RibbonError } from '../../../core/index.ts';
import {
  periodicTask,
  type PeriodicTask,
  rateLimiter,
  type RateLimiter,
  wait,
  type WarnOnce,
} from '../../kit/index.ts';
import type { Cache } from '../cache/cache.ts';
import { clientClosed } from '../reporter.ts';
import type { Runtime } from '../runtime.ts';
import type { Nodes } from '../transport/nodes.ts';
import type { Routes, Source } from '../transport/routes.ts';
import { Fetcher } from './fetcher.ts';
import { Watcher } from './watcher.ts';

const STALE_INTERVALS = 3;
/** How long a call to an unknown service waits for a slow registry. */
const MISS_FETCH_MS = 2000;

export interface RefresherParts {
  readonly nodes: Nodes;
  readonly routes: Routes;
  readonly cache: Cache;
  /** Runs before each fetch. */
  prepare(): Promise<void>;
  /** Called when the registry may have restarted. */
  onRestart(): void;
}

/** Decides when to fetch and when to watch. It never does two things at once, so no reply can overtake another. */
export class CacheRefresher {
  /** Why the last fetch failed. */
  problem: RibbonError | undefined;
  /** Whether the first fetch has ended, well or badly. */
  hasTried = false;
  readonly #runtime: Runtime;
  readonly #parts: RefresherParts;
  readonly #fetcher: Fetcher;
  readonly #watcher: Watcher;
  readonly #polling: PeriodicTask;
  readonly #warnings: WarnOnce<RibbonError>;
  readonly #misses: RateLimiter;
  #firstTry: Promise<unknown> | undefined;
  #missFetch: Promise<void> | undefined;
  #isAsked = false;
  #cancelRelease: (() => void) | undefined;

  constructor(runtime: Runtime, parts: RefresherParts) {
    this.#runtime = runtime;
    this.#parts = parts;
    this.#warnings = runtime.reporter.warnOnce();
    this.#misses = rateLimiter(2, 1000, runtime.clock);
    this.#fetcher = new Fetcher(runtime, parts.routes, parts.cache);
    this.#watcher = new Watcher(runtime, parts.nodes, this.#fetcher, (registryMayBeNew) => {
      void this.refresh().then((error) => !error && registryMayBeNew && parts.onRestart());
    });
    this.#polling = periodicTask({
      intervalMs: runtime.settings.fetchIntervalMs,
      clock: runtime.clock,
      random: runtime.random,
      run: (signal) => this.#poll(signal),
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
    return this.#polling.run();
  }

  /** Fetches for a service that the cache lacks, unless that has been done too often of late. */
  async fetchOnMiss(): Promise<void> {
    if (this.#misses.delayMs === 0) {
      this.#misses.take();
      this.#missFetch = wait(this.#runtime.clock, MISS_FETCH_MS, undefined, this.refresh());
    }
    // In an outage, calls had better fail at once than queue behind a fetch that will probably time out.
    if (this.problem?.code !== 'ERR_REGISTRY_TIMEOUT') await this.#missFetch;
  }

  retry(): void {
    this.#polling.retry();
  }

  /** Undoes `start`, and keeps the cache as it is. */
  pause(): void {
    this.#firstTry = undefined;
    this.#watcher.stop();
    this.#cancelRelease?.();
  }

  async stop(): Promise<void> {
    const stopped = this.#polling.stop(clientClosed());
    this.#watcher.close();
    this.#cancelRelease?.();
    await stopped;
  }

  async #poll(signal: AbortSignal): Promise<void> {
    const isStarted = this.#firstTry !== undefined;
    if (!this.#isAsked && (!isStarted || (this.#watcher.isLive && !this.#fetcher.isCheckDue))) return;
    this.#isAsked = false;
    this.#watcher.stop();
    let source: Source | undefined;
    try {
      await this.#parts.prepare();
      source = await this.#fetcher.fetch(!isStarted || this.#watcher.isWilling, signal);
      this.problem = undefined;
      if (this.#warnings.reset())
        this.#runtime.reporter.info(`The registry at ${source.node.base} can be fetched again.`);
    } finally {
      this.hasTried ||= isStarted;
      if (isStarted && this.#firstTry && !signal.aborted) {
        this.#watcher.follow(source);
        this.#scheduleRelease();
      }
    }
  }

  /** Each poll drops the held instances whose time is up. While a watch replaces polls, a timer must do that. */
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
    this.#warnings.warn(error);
    const limitMs = STALE_INTERVALS * this.#runtime.settings.fetchIntervalMs;
    if ((this.ageMs ?? 0) <= limitMs) return;
    const message = `The registry has not been fetched for over ${limitMs} ms. Calls go to the instances last seen until it is back.`;
    this.#warnings.warn(new RibbonError('ERR_REGISTRY_STALE', message));
  }
}
