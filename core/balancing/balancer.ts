import { wait } from '../clock.ts';
import type { AttemptReport, Call, Server, ServerListUpdater } from '../contracts.ts';
import { RibbonError, throwIfAborted } from '../errors.ts';
import type { HealthMark, PolicyAttempt, PolicyContext } from '../policies.ts';
import { includesServer, isSameAddress, isSameList, isSameServer, takesCalls } from '../server.ts';
import type { Runtime, Settings } from '../settings.ts';
import type { Upstream } from '../upstream.ts';
import { waitQueue, type WaitQueue } from '../wait-queue.ts';
import { ServerState } from './endpoint.ts';
import { LIST_TIMEOUT_MS, ListLoader } from './list-loader.ts';
import { Selection } from './selection.ts';
import { Service } from './service.ts';
import { Statistics } from './statistics.ts';

/** How long the first call waits for the policies' first checks, so that one silent server cannot hold it up. */
const FIRST_CHECKS_MS = 250;
/** How often a call that waits for a server has an empty list read again. */
const RECHECK_MS = 500;

type OwnAttempt = PolicyAttempt & { readonly endpoint: ServerState };

/** One service at work: list → health → filters → rule. */
export class Balancer implements Upstream {
  readonly name: string;
  readonly settings: Settings;
  readonly runtime: Runtime;
  readonly retriesOf: Upstream['retriesOf'];
  readonly service: Service;
  readonly loader: ListLoader;
  readonly selection: Selection;
  /** Calls that wait for a server to appear or to have room. */
  readonly waiting: WaitQueue;
  /** The first reading of the list, while it lasts. */
  loading: Promise<void> | undefined;
  lastUsedAt: number;
  readonly #listListeners: Parameters<PolicyContext['onList']>[0][] = [];
  readonly #attemptListeners: ((attempt: PolicyAttempt) => void)[] = [];
  /** The policies have a signal of their own, as Node warns of one with more than ten listeners. */
  readonly #policies = new AbortController();
  #firstChecks: Promise<unknown> | undefined;

  constructor(name: string, settings: Settings, runtime: Runtime) {
    this.name = name;
    this.settings = settings;
    this.runtime = runtime;
    this.service = new Service(name, settings, runtime);
    this.waiting = waitQueue(runtime.clock);
    this.selection = new Selection(this.service);
    this.loader = new ListLoader(this.service, (servers) => this.#install(servers));
    const context: PolicyContext = Object.assign(this.service.context(this.#policies.signal), {
      clock: runtime.clock,
      emit: runtime.emit,
      warn: (warning) => this.service.warnings.warn(warning),
      onList: (listener) => void this.#listListeners.push(listener),
      onAttempt: (listener) => void this.#attemptListeners.push(listener),
    } satisfies Partial<PolicyContext>);
    for (const policy of settings.healthPolicies) policy.start(context);
    this.retriesOf = settings.retryPolicy.start(context);
    this.lastUsedAt = runtime.clock.now();
    this.loading = this.#load();
  }

  get latencyMs(): number {
    return this.service.pool.latencyMs;
  }

  choose(call: Call, now: number): ServerState | undefined {
    if (this.loading) return undefined;
    const { pool } = this.service;
    this.lastUsedAt = now;
    pool.freeze(now);
    try {
      return this.selection.choose(call);
    } finally {
      pool.thaw();
    }
  }

  async whenAvailable<T>(start: () => T | undefined, signal: AbortSignal | undefined): Promise<T> {
    const { service, runtime } = this;
    const deadline = runtime.clock.now() + this.settings.waitForServerMs;
    for (;;) {
      // An empty list is read once more, in case the service has only just appeared.
      const reading = this.loading ?? (service.listed.length === 0 ? this.loader.update() : undefined);
      if (reading) await wait(runtime.clock, 2 * LIST_TIMEOUT_MS, signal, reading);
      throwIfAborted(signal);
      const result = start();
      if (result !== undefined) return result;
      throwIfAborted(service.lifetime.signal);
      const remainingMs = deadline - runtime.clock.now();
      if (remainingMs <= 0) throw this.noServersError();
      await this.waiting.join(service.listed.length === 0 ? Math.min(remainingMs, RECHECK_MS) : remainingMs, signal);
    }
  }

  async waitForRoom(tried: readonly Server[], deadline: number, signal: AbortSignal | undefined): Promise<boolean> {
    const remainingMs = deadline - this.runtime.clock.now();
    if (remainingMs <= 0 || signal?.aborted || this.service.lifetime.signal.aborted) return false;
    const endpoints = [...this.service.endpoints.values()];
    if (endpoints.every((each) => this.hasRoom(each) || includesServer(tried, each.server))) return false;
    await this.waiting.join(remainingMs, signal);
    return true;
  }

  hasRoom(endpoint: ServerState): boolean {
    return this.selection.hasRoom(endpoint);
  }

  started(attempt: OwnAttempt): void {
    const { pool } = this.service;
    const { stats } = attempt.endpoint;
    stats.inFlight++;
    stats.quietSince = Math.min(stats.quietSince, attempt.startedAt);
    pool.inFlight++;
    pool.turns += 1 / (this.selection.shortlist.endpoints.length || 1);
    for (const listener of this.#attemptListeners) listener(attempt);
  }

  answered({ endpoint }: OwnAttempt): void {
    endpoint.stats.quietSince = Infinity;
  }

  /** A quick failure or rejection gives no latency sample, since it must not make a server look fast. */
  record(attempt: OwnAttempt, report: AttemptReport, now: number): void {
    const { pool } = this.service;
    const { endpoint, startedAt } = attempt;
    const { outcome, durationMs, rejected, timedOut } = report;
    const didWork = outcome === 'success' && !rejected;
    pool.freeze(now);
    if (didWork) pool.recordLatency(durationMs);
    if (didWork || timedOut) endpoint.stats.recordLatency(durationMs, startedAt);
    if (outcome !== 'neutral') endpoint.stats.recordOutcome(outcome !== 'success', startedAt);
    this.service.report(report, attempt);
    pool.thaw();
  }

  released({ endpoint: { stats } }: OwnAttempt): void {
    if (--stats.inFlight === 0) stats.quietSince = Infinity;
    this.service.pool.inFlight--;
    this.waiting.wake(1);
  }

  /** Says why `choose` came back with nothing. */
  noServersError(): RibbonError {
    const reason = this.whyNoServer().replace(/(?<![.?])$/, '.');
    return new RibbonError('ERR_NO_SERVERS', `No server for "${this.name}": ${reason}`, { service: this.name });
  }

  whyNoServer(): string {
    if (this.service.listed.length === 0) return this.loader.problem ?? 'its list is empty';
    const hasPicker = this.selection.picker() !== undefined;
    const { endpoints, droppedBy } = this.selection.shortlist;
    if (!hasPicker) return `every listed server was dropped by ${[...new Set(droppedBy.values())].join(' or ')}`;
    if (!endpoints.some((endpoint) => this.hasRoom(endpoint))) {
      return `every server has maxInFlight (${this.settings.maxInFlight}) calls. Raise it, or set waitForServerMs`;
    }
    return endpoints.some(({ server }) => takesCalls(server)) ? 'its rule chose none' : 'all have weight 0';
  }

  /** Calls that still wait for a server fail with `reason`. */
  close(reason: RibbonError): void {
    this.service.lifetime.abort(reason);
    this.#policies.abort(reason);
    this.selection.close();
    this.waiting.wake();
    this.runtime.emit('serviceDropped', { service: this.name });
  }

  readonly #changed = (change: HealthMark | 'list'): void => {
    this.selection.invalidate(change);
    // Waiters read an empty list again, so waking them for one would have them wake each other for ever.
    if (this.service.listed.length > 0) this.waiting.wake();
  };

  #install(servers: readonly Server[]): void {
    const { service } = this;
    const { endpoints: before, listed: listedBefore } = service;
    // The servers of one reading must have the same `joinedAt`.
    service.pool.freeze(this.runtime.clock.now());
    const endpoints = servers.map((server) => this.#endpointFor(server));
    service.pool.thaw();
    service.endpoints = new Map(endpoints.map((endpoint) => [endpoint.server.id, endpoint]));
    for (const [id, endpoint] of before) endpoint.isListed = service.endpoints.get(id) === endpoint;
    const listed = Object.freeze(endpoints.map(({ server }) => server));
    if (!isSameList(listed, listedBefore)) service.listed = listed;
    const checks = this.#listListeners.flatMap((listener) => listener(endpoints) ?? []);
    if (checks.length > 0) this.#firstChecks = Promise.allSettled(checks);
    this.#changed('list');
    if (service.listed === listedBefore) return;
    const added = listed.filter(({ id }) => !before.has(id));
    const removed = listedBefore.filter(({ id }) => !service.endpoints.has(id));
    this.runtime.emit('serversChanged', { service: this.name, listed, added, removed });
  }

  /** What is known of a server outlasts a change of its details, but not a move to another address. */
  #endpointFor(server: Server): ServerState {
    const known = this.service.endpoints.get(server.id);
    if (!known || !isSameAddress(known.server, server)) {
      return new ServerState(server, new Statistics(this.service.pool), this.#changed);
    }
    if (!isSameServer(known.server, server)) known.server = server;
    return known;
  }

  async #load(): Promise<void> {
    const firstRead = this.loader.update();
    for (const updater of this.settings.updaters) void this.#start(updater);
    await firstRead;
    const { signal } = this.service.lifetime;
    if (this.#firstChecks) await wait(this.runtime.clock, FIRST_CHECKS_MS, signal, this.#firstChecks);
    this.loading = undefined;
  }

  async #start(updater: ServerListUpdater): Promise<void> {
    try {
      await Promise.resolve(updater.start(() => this.loader.update(false), this.service.context()));
    } catch (error) {
      this.service.blame('updater', updater, error);
    }
  }
}
