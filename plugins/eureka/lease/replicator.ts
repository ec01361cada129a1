import { RibbonError } from '../../../core/index.ts';
import { saysTheSame } from '../cache/changes.ts';
import type { EurekaInstance, InstanceStatus } from '../protocol/index.ts';
import { type Reporter, Trouble } from '../reporter.ts';
import type { Limits, Routes } from '../transport/routes.ts';

/** Keeps the registry's copy of one record equal to ours. One call at a time. */
export class Replicator {
  /** Whether the registry last said that it pushes changes to all its callers. */
  pushes = false;
  /** The record last sent, whether or not it arrived. */
  sent: EurekaInstance | undefined;
  readonly #routes: Routes;
  readonly #trouble: Trouble;
  #isDirty = true;
  /** A check that fails is made again with the next heartbeat, but some registries never allow it. */
  #checksLeft = 3;
  #isEnding = false;
  #timestamp = 0;
  /** The status that the registry may cling to. A predecessor with our id may have left it UP. */
  #clinging: InstanceStatus | undefined = 'UP';

  constructor(routes: Routes, reporter: Reporter) {
    this.#trouble = new Trouble(reporter);
    this.#routes = routes;
  }

  /** Sends a heartbeat, or the record if the registry lacks this version of it. */
  async renew(record: EurekaInstance, limits: Limits): Promise<void> {
    const { sent } = this;
    const isRenewed = sent && !this.#isDirty && saysTheSame(sent, record) && (await this.#heartbeat(sent, limits));
    if (!isRenewed) await this.#publish(record, limits);
    if (this.#checksLeft > 0) await this.#outdoPredecessor(record, limits);
  }

  /** From now on, `renew` registers nothing. */
  end(): void {
    this.#isEnding = true;
  }

  /** A registry that has restarted would not tell callers of a cancel, but does tell them of this. */
  async sendDown(limits: Limits): Promise<void> {
    if (this.sent) await this.#register({ ...this.sent, status: 'DOWN' }, limits);
  }

  async cancel(limits: Limits): Promise<void> {
    if (this.sent) this.pushes = (await this.#routes.cancel(this.sent, limits)).pushes;
  }

  /** Says whether the lease was renewed. Registering renews one that no heartbeat can address. */
  async #heartbeat(record: EurekaInstance, limits: Limits): Promise<boolean> {
    try {
      const { found, pushes } = await this.#routes.heartbeat(record, limits);
      this.pushes = pushes;
      return found;
    } catch (error) {
      if (!(error instanceof RibbonError) || error.code !== 'ERR_UNADDRESSABLE_ID') throw error;
      await this.#publish(record, limits);
      this.#trouble.report(error);
      return true;
    }
  }

  async #publish(record: EurekaInstance, limits: Limits): Promise<void> {
    // Eureka ignores a move between UP and OUT_OF_SERVICE unless it passes through another status.
    const passesThroughDown = clings(record.status) && (this.#clinging ?? record.status) !== record.status;
    for (const status of passesThroughDown ? (['DOWN', record.status] as const) : [record.status]) {
      if (this.#isEnding) throw new Error('the lease is closing');
      await this.#register({ ...record, status }, limits);
    }
  }

  async #register(record: EurekaInstance, limits: Limits): Promise<void> {
    // The registry discards a record that looks older than its own, so this must rise even if the clock falls.
    this.#timestamp = Math.max(Date.now(), this.#timestamp + 1);
    this.sent = { ...record, lastDirtyTimestamp: this.#timestamp };
    this.#isDirty = true;
    if (clings(record.status)) this.#clinging = record.status;
    this.pushes = (await this.#routes.register(this.sent, limits)).pushes;
    this.#isDirty = false;
    if (!clings(record.status)) this.#clinging = undefined;
  }

  /** An earlier process with our id may have left a later timestamp, or its own OUT_OF_SERVICE. A 204 hides both. */
  async #outdoPredecessor(record: EurekaInstance, limits: Limits): Promise<void> {
    if (this.#isEnding) return;
    let stored: EurekaInstance | undefined;
    try {
      stored = await this.#routes.fetchInstance(record, limits);
    } catch {
      this.#checksLeft--;
      return;
    }
    const isStuck = stored?.status === 'OUT_OF_SERVICE' && !stored.overriddenStatus && record.status === 'UP';
    if (stored && (isStuck || stored.lastDirtyTimestamp > this.#timestamp)) {
      this.#timestamp = Math.max(this.#timestamp, stored.lastDirtyTimestamp);
      if (isStuck) this.#clinging = stored.status;
      await this.#publish(record, limits);
    }
    this.#checksLeft = 0;
  }
}

function clings(status: InstanceStatus): boolean {
  return status === 'UP' || status === 'OUT_OF_SERVICE';
}
