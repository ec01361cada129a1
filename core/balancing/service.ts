import type { Server, ServiceContext } from '../contracts.ts';
import type { RibbonError } from '../errors.ts';
import { takesCalls } from '../server.ts';
import type { Runtime, Settings } from '../settings.ts';
import { Pool, Statistics } from './statistics.ts';

/** A listed server, and what is known of it. */
export interface Member {
  server: Server;
  readonly stats: Statistics;
  check: 'passed' | 'unprimed' | 'failed-ping';
  failuresInARow: number;
  succeededAt: number;
}

/** The state that the pieces of one balancer share. */
export class Service {
  readonly name: string;
  readonly settings: Settings;
  readonly runtime: Runtime;
  readonly pool: Pool;
  /** By id, and sorted by it. */
  members: ReadonlyMap<string, Member> = new Map();
  listed: readonly Server[] = [];
  readonly lifetime = new AbortController();
  #lastWarning = '';

  constructor(name: string, settings: Settings, runtime: Runtime) {
    this.name = name;
    this.settings = settings;
    this.runtime = runtime;
    this.pool = new Pool(runtime.clock);
  }

  has(member: Member): boolean {
    return this.members.get(member.server.id) === member;
  }

  /** How many members may be out at once. A drained one is no stand-in for another, so it does not count. */
  mayLose(): number {
    return Math.floor(this.listed.filter(takesCalls).length * this.settings.ejection.maxShare);
  }

  /** The view of this service that a part is given. */
  context(signal: AbortSignal = this.lifetime.signal): ServiceContext {
    const listed = (): readonly Server[] => this.listed;
    return {
      service: this.name,
      zone: this.runtime.zone,
      signal,
      get listed() {
        return listed();
      },
      stats: (server) => this.members.get(server.id)?.stats ?? new Statistics(this.pool),
      pool: this.pool,
      now: () => this.pool.now(),
      random: this.runtime.random,
    };
  }

  /** Reports a fault, but not again and again. Returns it, for those who also throw it. */
  warn(warning: RibbonError): RibbonError {
    const isNew = warning.message !== this.#lastWarning;
    this.#lastWarning = warning.message;
    if (isNew && !this.lifetime.signal.aborted) this.runtime.emit('warning', warning);
    return warning;
  }

  /** A fault that comes back after it was over is news. */
  forgetWarning(): void {
    this.#lastWarning = '';
  }
}
