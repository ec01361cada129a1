import { randomUUID } from 'node:crypto';
import type { Clock } from '../../core/index.ts';
import { defaultLogger } from '../../plugins/shared/logger.ts';
import type { Settings } from './options.ts';
import { Pollers } from './pollers.ts';
import { awakeClock, every } from './store/awake-clock.ts';
import { Eviction } from './store/eviction.ts';
import { Store } from './store/store.ts';
import { Writes } from './store/writes.ts';
import { warner } from './warnings.ts';
import { Watchers } from './watchers.ts';

const SWEEP_MS = 250;

export interface PeerState {
  /** Without credentials. */
  readonly url: string;
  /** Undefined until it has been tried. */
  readonly reachable: boolean | undefined;
  /** Changes that it has not been sent yet. */
  readonly backlog: number;
  readonly problem: string | undefined;
}

export interface Peers {
  /** Whether this node got a peer's instances when it started. */
  readonly hasCopied: boolean;
  /** Every node but this one. */
  states(): PeerState[];
  /** Whether an override of this instance, or its removal, has yet to reach that node. */
  owesOverride(nodeId: string | undefined, app: string, id: string): boolean;
  heardFrom(nodeId: string): void;
}

export interface Basics {
  readonly settings: Settings;
  /** Stands still while the process is paused, and ignores the wall clock. */
  readonly clock: Clock;
  /** Aborts when the registry closes. */
  readonly signal: AbortSignal;
  /** New at each start. */
  readonly nodeId: string;
  readonly store: Store;
  readonly warn: (message: string) => void;
}

/** A registry without its HTTP server. */
export interface Parts extends Basics {
  readonly writes: Writes;
  readonly eviction: Eviction;
  readonly watchers: Watchers;
  readonly pollers: Pollers;
  peers: Peers | undefined;
}

export function assemble(settings: Settings, source: Clock, signal: AbortSignal): Parts {
  const clock = awakeClock(source);
  const warn = warner(settings.logger ?? defaultLogger(), clock);
  const store = new Store(clock, settings.maxInstances);
  const basics = { settings, clock, signal, nodeId: randomUUID(), store, warn };
  const eviction = new Eviction(store, clock, settings.selfPreservationMs, warn);
  const sweep = (): void => {
    if (signal.aborted) return;
    eviction.sweep();
    if (eviction.behind) clock.after(1, sweep);
  };
  every(clock, SWEEP_MS, signal, () => {
    store.recent.forgetOld(clock.now());
    if (!eviction.behind) sweep();
  });
  const writes = new Writes(store, clock, settings);
  return { ...basics, writes, eviction, watchers: new Watchers(basics), pollers: new Pollers(clock), peers: undefined };
}
