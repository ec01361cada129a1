import { setMaxListeners } from 'node:events';
import { type Clock, type Instance, type Lease, systemClock } from '../../core/index.ts';
import type { CacheFile } from './cache/cache-file.ts';
import { Cache } from './cache/cache.ts';
import { type Change, emitChanges, Subscriptions } from './cache/changes.ts';
import { AddressFinder } from './lease/address.ts';
import { EurekaLease } from './lease/lease.ts';
import type { Network } from './lease/network.ts';
import { clientClosed, Reporter } from './reporter.ts';
import type { Runtime } from './runtime.ts';
import { awaited } from './schedule/waiting.ts';
import type { Settings } from './settings.ts';
import { Follower } from './sync/follower.ts';
import { type Http, HttpClient } from './transport/http.ts';
import { Nodes } from './transport/nodes.ts';
import { parseRegistryUrl } from './transport/registry-url.ts';
import { checkPathSafe, Routes } from './transport/routes.ts';

/** What tests may put in place of the real world. */
export interface Seams {
  readonly clock?: Clock;
  readonly random?: () => number;
  readonly http?: Http;
  readonly network?: Network;
}

/** Wires up the transport, the cache and the leases, for `EurekaClient` and the plugin to share. */
export class Engine {
  readonly runtime: Runtime;
  readonly nodes: Nodes;
  readonly routes: Routes;
  readonly cache: Cache;
  readonly follower: Follower;
  readonly subscriptions = new Subscriptions();
  readonly closed = new AbortController();
  readonly #leases = new Set<EurekaLease>();
  readonly #network: Network | undefined;
  #file: CacheFile | undefined;
  #restoring: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(settings: Settings, { clock = systemClock, random = Math.random, http, network }: Seams = {}) {
    const { tls, maxReplyBytes, requestTimeoutMs: timeoutMs } = settings;
    const proxy = settings.proxy ? parseRegistryUrl(settings.proxy) : undefined;
    this.runtime = { settings, clock, random, reporter: new Reporter(settings.logger), zone: settings.zone };
    this.#network = network;
    // Each of an operator's calls listens to it.
    setMaxListeners(0, this.closed.signal);
    this.nodes = new Nodes(this.runtime, http ?? new HttpClient({ tls, proxy, timeoutMs, maxReplyBytes, clock }));
    this.routes = new Routes(this.nodes, settings);
    this.cache = new Cache(clock, (changes) => this.#announce(changes));
    this.follower = new Follower(this.runtime, {
      nodes: this.nodes,
      routes: this.routes,
      cache: this.cache,
      prepare: () => this.restore(),
      onRestart: () => this.#leases.forEach((lease) => void lease.renewNow()),
    });
    this.nodes.onRecovery = () => [this.follower, ...this.#leases].forEach((part) => part.retry());
  }

  /** Of the lease that has gone longest without one. */
  get heartbeatAgeMs(): number | undefined {
    const times = [...this.#leases].flatMap((lease) => lease.renewedAt ?? []);
    return times.length > 0 ? this.runtime.clock.now() - times.reduce((a, b) => Math.min(a, b)) : undefined;
  }

  /** Fills the cache from its file, once. */
  restore(): Promise<void> {
    return (this.#restoring ??= this.#readFile());
  }

  register(instance: Instance): Lease {
    if (this.#closing) throw clientClosed();
    checkPathSafe({ app: instance.name, id: instance.id });
    const located = { ...instance, zone: instance.zone ?? this.runtime.zone };
    const addresses = new AddressFinder(this.runtime, this.nodes, located, this.#network);
    const lease: EurekaLease = new EurekaLease(this.runtime, this.routes, addresses, located, () =>
      this.#leases.delete(lease),
    );
    this.#leases.add(lease);
    return lease;
  }

  close(): Promise<void> {
    return (this.#closing ??= awaited(this.runtime.clock, this.#shutDown()));
  }

  async #readFile(): Promise<void> {
    const { cacheFile } = this.runtime.settings;
    if (!cacheFile) return;
    const { CacheFile } = await import('./cache/cache-file.ts');
    const file = new CacheFile(this.runtime, cacheFile, this.cache.store);
    this.cache.restore(await file.load());
    this.#file = file;
  }

  #announce(changes: readonly Change[]): void {
    this.subscriptions.notify(changes);
    this.#file?.save();
    emitChanges(this.runtime.reporter, changes);
    // Clearing an override leaves an instance UNKNOWN until its next heartbeat, which need not wait.
    for (const { before, after } of changes) {
      if (after?.status !== 'UNKNOWN' || !before?.model.overriddenStatus) continue;
      for (const lease of this.#leases) if (lease.id === after.id) void lease.renewNow();
    }
  }

  async #shutDown(): Promise<void> {
    this.closed.abort(clientClosed());
    const stopped = this.follower.stop();
    await Promise.all([...this.#leases].map((lease) => lease.close()));
    this.nodes.close();
    await stopped;
    await this.#file?.close();
  }
}
