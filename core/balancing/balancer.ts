import type { AttemptReport, Awaitable, Call, Server } from '../contracts.ts';
import type { Endpoint, HealthMark, PolicyAttempt, PolicyContext } from '../policies.ts';
import { isSameAddress, isSameList, isSameServer } from '../server.ts';
import type { Runtime, Settings } from '../settings.ts';
import type { CallQueue, Upstream } from '../upstream.ts';
import { ServerState } from './endpoint.ts';
import { Selection } from './selection.ts';
import type { Service } from './service.ts';
import { Statistics } from './statistics.ts';

type OwnAttempt = PolicyAttempt & { readonly endpoint: ServerState };

/** One service at work. It is given servers, starts the policies, chooses for calls and keeps their statistics. */
export class Balancer implements Upstream {
  readonly name: string;
  readonly settings: Settings;
  readonly runtime: Runtime;
  readonly queue: CallQueue;
  readonly retriesOf: Upstream['retriesOf'];
  readonly selection: Selection;
  lastUsedAt: number;
  readonly #service: Service;
  readonly #listListeners: ((endpoints: readonly Endpoint[]) => Awaitable<void>)[] = [];
  readonly #attemptListeners: ((attempt: PolicyAttempt) => void)[] = [];
  /** The policies have a signal of their own, as Node warns of one with more than ten listeners. */
  readonly #policies = new AbortController();

  constructor(service: Service, queue: CallQueue) {
    const { name, settings, runtime } = service;
    this.name = name;
    this.settings = settings;
    this.runtime = runtime;
    this.queue = queue;
    this.selection = new Selection(service);
    this.lastUsedAt = runtime.clock.now();
    this.#service = service;
    const context: PolicyContext = Object.assign(service.context(this.#policies.signal), {
      clock: runtime.clock,
      emit: runtime.emit,
      warn: service.warn,
      onList: (listener) => void this.#listListeners.push(listener),
      onAttempt: (listener) => void this.#attemptListeners.push(listener),
    } satisfies Partial<PolicyContext>);
    for (const policy of settings.healthPolicies) policy.start(context);
    this.retriesOf = settings.retryPolicy.start(context);
  }

  get latencyMs(): number {
    return this.#service.pool.latencyMs;
  }

  /** Takes the servers, sorted by id. Gives the checks of them that policies have begun. */
  setServers(servers: readonly Server[]): PromiseLike<void>[] {
    const service = this.#service;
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
    this.#changed('list');
    if (service.listed === listedBefore) return checks;
    const added = listed.filter(({ id }) => !before.has(id));
    const removed = listedBefore.filter(({ id }) => !service.endpoints.has(id));
    this.runtime.emit('serversChanged', { service: this.name, listed, added, removed });
    return checks;
  }

  choose(call: Call, now: number): ServerState | undefined {
    if (this.queue.isBlocked) return undefined;
    const { pool } = this.#service;
    this.lastUsedAt = now;
    pool.freeze(now);
    try {
      return this.selection.choose(call);
    } finally {
      pool.thaw();
    }
  }

  hasRoom(endpoint: ServerState): boolean {
    return this.selection.hasRoom(endpoint);
  }

  started(attempt: OwnAttempt): void {
    const { pool } = this.#service;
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
    const { pool } = this.#service;
    const { endpoint, startedAt } = attempt;
    const { outcome, durationMs, rejected, timedOut } = report;
    const didWork = outcome === 'success' && !rejected;
    pool.freeze(now);
    if (didWork) pool.recordLatency(durationMs);
    if (didWork || timedOut) endpoint.stats.recordLatency(durationMs, startedAt);
    if (outcome !== 'neutral') endpoint.stats.recordOutcome(outcome !== 'success', startedAt);
    this.#service.report(report, attempt);
    pool.thaw();
  }

  released({ endpoint: { stats } }: OwnAttempt): void {
    if (--stats.inFlight === 0) stats.quietSince = Infinity;
    this.#service.pool.inFlight--;
    this.queue.wake(1);
  }

  close(reason: Error): void {
    this.#service.lifetime.abort(reason);
    this.#policies.abort(reason);
    this.selection.close();
  }

  readonly #changed = (change: HealthMark | 'list'): void => {
    this.selection.invalidate(change);
    this.queue.wake(Infinity);
  };

  /** What is known of a server outlasts a change of its details, but not a move to another address. */
  #endpointFor(server: Server): ServerState {
    const known = this.#service.endpoints.get(server.id);
    if (!known || !isSameAddress(known.server, server)) {
      return new ServerState(server, new Statistics(this.#service.pool), this.#changed);
    }
    if (!isSameServer(known.server, server)) known.server = server;
    return known;
  }
}
