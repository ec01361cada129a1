import { RibbonError } from '../../../core/index.ts';
import { backoffMs, type WarnOnce } from '../../kit/index.ts';
import type { WatchFrame } from '../protocol/index.ts';
import type { Runtime } from '../runtime.ts';
import type { Nodes } from '../transport/nodes.ts';
import type { RegistryUrl } from '../transport/registry-url.ts';
import type { Source } from '../transport/routes.ts';
import type { Fetcher } from './fetcher.ts';
import { NodeSwitcher } from './node-switcher.ts';
import { readStream, type StreamEnd } from './watch-stream.ts';

/** Watchers that are cut off together come back spread over this long, and longer if they are cut again at once. */
const RECONNECT_MS = 250;
/** A connection that lasts this long has proved itself. */
const STEADY_MS = 5000;
/** So many setbacks in a row mean nothing yet: a registry that restarts behind a proxy looks blocked for a moment. */
const BLIPS = 2;
/** How long a node is only polled once its watch route has proved to be out of reach. */
const BLOCKED_MS = 3_600_000;
/** A list that is no older than this can be carried on from any node's changes of the last three minutes. */
const FRESH_MS = 60_000;

/** Follows a registry that pushes its changes, and asks for a fetch whenever it cannot. */
export class Watcher {
  /** Whether changes are arriving. */
  isLive = false;
  readonly #runtime: Runtime;
  readonly #nodes: Nodes;
  readonly #fetcher: Fetcher;
  readonly #askForFetch: (registryMayBeNew: boolean) => void;
  readonly #switcher: NodeSwitcher;
  readonly #warnings: WarnOnce<RibbonError>;
  /** Ends the connection, or the wait for the next. */
  #stop: (() => void) | undefined;
  #setbacks = 0;
  /** The node that has been watched with success. */
  #proven: string | undefined;
  /** The node whose watch failed to begin. If it now serves a fetch, something between us blocks watches. */
  #suspect: string | undefined;
  #blocked: { readonly base: string; readonly until: number } | undefined;

  constructor(runtime: Runtime, nodes: Nodes, fetcher: Fetcher, askForFetch: (registryMayBeNew: boolean) => void) {
    this.#runtime = runtime;
    this.#nodes = nodes;
    this.#fetcher = fetcher;
    this.#askForFetch = askForFetch;
    this.#switcher = new NodeSwitcher(runtime, nodes, () => askForFetch(false));
    this.#warnings = runtime.reporter.warnOnce();
  }

  /** Whether it is connected, or about to be. */
  get isActive(): boolean {
    return this.#stop !== undefined;
  }

  /** Whether it will try after the next fetch. */
  get isWilling(): boolean {
    const { clock, settings } = this.#runtime;
    if (!settings.watch || !settings.delta || settings.onlyVipAddress) return false;
    const blocked = this.#blocked;
    return !blocked || clock.now() >= blocked.until || blocked.base !== this.#nodes.current?.base;
  }

  /** Carries on from a fetch, or learns that it failed. */
  follow(source: Source | undefined): void {
    if (source && source.node.base === this.#suspect) {
      const pauseMs = this.#suspect === this.#proven ? this.#backOffMs(BLOCKED_MS) : BLOCKED_MS;
      const isBlip = this.#suspect === this.#proven && this.#setbacks <= BLIPS;
      if (!isBlip) this.#fallBackToPolling(source.node, pauseMs);
    }
    this.#suspect = undefined;
    if (source) this.#switcher.note(source.node, Number(source.reach) || undefined);
    if (source?.cursor !== undefined && this.isWilling) void this.#connect(source.node, source.cursor);
  }

  stop(): void {
    this.#stop?.();
    this.#stop = undefined;
    this.isLive = false;
  }

  close(): void {
    this.stop();
    this.#switcher.stop();
  }

  #fallBackToPolling({ base }: RegistryUrl, pauseMs: number): void {
    const { clock, settings } = this.#runtime;
    this.#blocked = { base, until: clock.now() + pauseMs };
    const message =
      `The registry at ${base} cannot be watched, so the client polls it every ${settings.fetchIntervalMs} ms. ` +
      'Let any proxy in between stream replies, and lead only to nodes of one cluster. Or set "watch: false".';
    this.#warnings.warn(new RibbonError('ERR_WATCH_UNAVAILABLE', message));
  }

  async #connect(node: RegistryUrl, from: string): Promise<void> {
    const { clock, random, settings } = this.#runtime;
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    this.#stop = abort;
    let cursor = from;
    let readyAt = Infinity;
    let diverged = false;
    const onFrame = (frame: WatchFrame): void => {
      if (frame.type === 'alive') {
        this.#switcher.note(node, frame.reach);
        this.#fetcher.markCurrent();
      } else if (frame.type === 'ready') {
        [this.isLive, this.#proven, readyAt] = [true, node.base, clock.now()];
      } else if (this.#fetcher.push(frame.listing)) {
        cursor = frame.cursor;
      } else {
        diverged = true;
        abort();
      }
    };
    const anyNode = clock.now() - (this.#fetcher.currentAt ?? -Infinity) < FRESH_MS;
    const ending = await readStream(this.#runtime, this.#nodes, { node, cursor, anyNode, stop, onFrame });
    if (this.#stop !== abort) return;

    const end = diverged ? 'gone' : ending;
    this.isLive = false;
    this.#setbacks = clock.now() - readyAt >= STEADY_MS ? 0 : this.#setbacks + 1;
    const delayMs = this.#backOffMs(settings.fetchIntervalMs) * random();
    this.#stop = clock.after(delayMs, () =>
      end === 'cut' ? void this.#connect(node, cursor) : this.#giveWay(node, end),
    );
  }

  #giveWay(node: RegistryUrl, end: StreamEnd): void {
    this.stop();
    // Behind a load balancer, one node's cursors are always gone on the next, unless the two are peers.
    if (end === 'blocked' || (end === 'gone' && this.#setbacks > BLIPS)) this.#suspect = node.base;
    // What a watch has missed, the deltas of a restarted registry may lack too.
    const registryMayBeNew = end === 'blocked' ? node.base === this.#proven : end !== 'silent';
    if (registryMayBeNew) this.#fetcher.distrustDeltas();
    this.#askForFetch(registryMayBeNew);
  }

  #backOffMs(maxMs: number): number {
    return backoffMs(this.#setbacks, { firstMs: RECONNECT_MS, maxMs });
  }
}
