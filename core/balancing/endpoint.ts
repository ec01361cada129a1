import type { Server } from '../contracts.ts';
import type { Endpoint, HealthMark } from '../policies.ts';
import type { Statistics } from './statistics.ts';

/** A listed server, with its statistics and what the health policies say of it. */
export class ServerState implements Endpoint {
  server: Server;
  readonly stats: Statistics;
  readonly marks = new Map<HealthMark, { readonly reason: string; readonly until: number | undefined }>();
  isListed = true;
  /** 0 if healthy, 1 if ejected, 2 if unprimed or failing its ping. A tier is used when those below it have none. */
  tier = 0;
  readonly #onChange: (mark: HealthMark) => void;

  constructor(server: Server, stats: Statistics, onChange: (mark: HealthMark) => void) {
    this.server = server;
    this.stats = stats;
    this.#onChange = onChange;
  }

  get isHealthy(): boolean {
    return this.tier === 0;
  }

  mark(mark: HealthMark, reason: string, until?: number): void {
    const isNew = !this.marks.has(mark);
    this.marks.set(mark, { reason, until });
    if (isNew) this.#changed(mark);
  }

  unmark(mark: HealthMark): void {
    if (!this.marks.delete(mark)) return;
    // The figures from before an ejection would keep the rule from giving the server its trial call.
    if (mark === 'ejected') this.stats.reset();
    this.#changed(mark);
  }

  #changed(mark: HealthMark): void {
    const { marks, stats } = this;
    stats.ejected = marks.has('ejected');
    stats.rejecting = marks.has('rejecting');
    this.tier = marks.has('unprimed') || marks.has('failed-ping') ? 2 : Number(stats.ejected);
    if (this.isListed) this.#onChange(mark);
  }
}
