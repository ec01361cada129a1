import type { Server } from 'node:http';
import { type Clock, wait } from '../../core/index.ts';
import { Connections } from './connections.ts';

/** Kubernetes kills a pod 30 s after it asked it to stop. */
const GRACE_MS = 28_000;
const LEAST_CLOSE_TIMEOUT_MS = 5000;
/** A registry that hangs must not use up the grace period. */
const WITHDRAW_TIMEOUT_MS = 3000;
/** The bounds of how long the server must be quiet before callers are taken to be done with their idle sockets. */
const QUIET_MS = { least: 250, most: 5000 };

export interface ShutdownPlan {
  /** Takes the instance out of the registry. Never rejects. */
  withdraw(): Promise<void>;
  /** Asked again after the withdrawal, whose reply may say who still has to learn of it. */
  drainMs(): number;
  readonly closeTimeoutMs: number | undefined;
}

/** The steps that stop one server: withdraw, drain, stop listening, finish what is open. */
export class Shutdown {
  readonly #clock: Clock;
  readonly #connections: Connections;
  readonly #drainOver = new AbortController();
  readonly #hurried = new AbortController();
  readonly #closed = new AbortController();

  constructor(server: Server, clock: Clock) {
    this.#clock = clock;
    this.#connections = new Connections(server, clock);
    server.once('close', () => {
      this.#closed.abort();
      this.hurry();
    });
  }

  get hasBeenCalled(): boolean {
    return this.#connections.hasBeenCalled;
  }

  skipDrain(): void {
    this.#drainOver.abort();
  }

  hurry(): void {
    this.skipDrain();
    this.#hurried.abort();
  }

  /** Resolves to whether the deadline passed with connections still open. */
  async run(plan: ShutdownPlan): Promise<boolean> {
    const clock = this.#clock;
    const startedAt = clock.now();
    const drainMs = (): number => (this.#drainOver.signal.aborted ? 0 : plan.drainMs());
    const quietMs = (): number => Math.min(Math.max(drainMs(), QUIET_MS.least), QUIET_MS.most);

    this.#connections.endKeepAlive();
    void this.#connections.closeIdleAfter(quietMs, this.#hurried.signal);
    await wait(clock, WITHDRAW_TIMEOUT_MS, undefined, plan.withdraw());
    await wait(clock, plan.drainMs(), this.#drainOver.signal);
    await this.#connections.stopListening();

    const leftMs = Math.max(GRACE_MS - (clock.now() - startedAt), LEAST_CLOSE_TIMEOUT_MS);
    await wait(clock, plan.closeTimeoutMs ?? leftMs, this.#hurried.signal);
    const timedOut = !this.#hurried.signal.aborted;
    this.#connections.destroy();
    // A socket that was taken over before `attach` is out of reach, and may hold the server open for ever.
    await wait(clock, QUIET_MS.least, this.#closed.signal);
    this.hurry();
    return timedOut;
  }
}
