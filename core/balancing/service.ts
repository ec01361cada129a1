import type { AttemptReport, Server, ServiceContext } from '../contracts.ts';
import { mustBeSynchronous, partFailed, type RibbonError } from '../errors.ts';
import type { PolicyAttempt } from '../policies.ts';
import type { Runtime, Settings } from '../settings.ts';
import type { ServerState } from './endpoint.ts';
import { Pool, Statistics } from './statistics.ts';

type OutcomeListener = (report: AttemptReport, attempt: PolicyAttempt) => unknown;

/** The state that the pieces of one balancer share. */
export class Service {
  readonly name: string;
  readonly settings: Settings;
  readonly runtime: Runtime;
  readonly pool: Pool;
  readonly warn: (warning: RibbonError) => void;
  readonly lifetime = new AbortController();
  /** By id, and sorted by it. */
  endpoints: ReadonlyMap<string, ServerState> = new Map();
  listed: readonly Server[] = [];
  #subscriptions: readonly { readonly listener: OutcomeListener; readonly signal: AbortSignal }[] = [];

  constructor(name: string, settings: Settings, runtime: Runtime, warn: (warning: RibbonError) => void) {
    this.name = name;
    this.settings = settings;
    this.runtime = runtime;
    this.pool = new Pool(runtime.clock);
    this.warn = warn;
  }

  /** The view of this service that a part is given. */
  context(signal: AbortSignal = this.lifetime.signal): ServiceContext & { onOutcome(listener: OutcomeListener): void } {
    const listed = (): readonly Server[] => this.listed;
    return {
      service: this.name,
      zone: this.runtime.zone,
      signal,
      get listed() {
        return listed();
      },
      stats: (server) => this.endpoints.get(server.id)?.stats ?? new Statistics(this.pool),
      pool: this.pool,
      now: () => this.pool.now(),
      random: this.runtime.random,
      onOutcome: (listener: OutcomeListener) => {
        this.#subscriptions = [...this.#subscriptions.filter((each) => !each.signal.aborted), { listener, signal }];
      },
    };
  }

  report(report: AttemptReport, attempt: PolicyAttempt): void {
    for (const { listener, signal } of this.#subscriptions) {
      try {
        if (!signal.aborted) mustBeSynchronous(listener(report, attempt), 'it');
      } catch (error) {
        this.blame('outcome listener', {}, error);
      }
    }
  }

  /** Warns of a part's fault. Returns the warning, for those who also throw it. */
  blame(kind: string, part: { name?: string }, cause: unknown): RibbonError {
    const warning = partFailed(kind, part, this.name, cause);
    this.warn(warning);
    return warning;
  }
}
