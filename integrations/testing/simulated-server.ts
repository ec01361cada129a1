import type { Clock, Server, Verdict } from '../../core/index.ts';

/** How a simulated server acts. */
export interface ServerBehaviour {
  /** The mean time that a call's work takes; the times are exponential. Default 20. */
  readonly latencyMs?: number;
  /** The share of calls, from 0 to 1, that fail at once. Default 0. */
  readonly failureRate?: number;
  /** The share of calls, from 0 to 1, that it turns down at once, as with a 404. They count as errors. Default 0. */
  readonly rejectionRate?: number;
  /** Whether it refuses connections, so that calls are not sent. Default false. */
  readonly refusing?: boolean;
  /** Whether it takes calls and probes and never answers. Default false. */
  readonly silent?: boolean;
  /** Calls that it works on at once. A hundred more can queue, and the rest fail. Default: no limit. */
  readonly workers?: number;
  /** Whether it is in the service's list. Default true. */
  readonly listed?: boolean;
}

/** One server of a simulation. */
export interface SimulatedServer extends ServerBehaviour, Partial<Pick<Server, 'id' | 'zone' | 'weight' | 'metadata'>> {
  /** What changes when, counted from the start of the run. Default: nothing. */
  readonly changes?: readonly (ServerBehaviour & { readonly atMs: number })[];
}

const NETWORK_MS = 1;
const QUEUE_LENGTH = 100;
const SUCCESS: Verdict = { outcome: 'success' };
const REJECTION: Verdict = { outcome: 'success', rejected: true };
const FAILURE: Verdict = { outcome: 'failure' };
const REFUSAL: Verdict = { outcome: 'unsent' };

/** A queue in front of some workers. Like a real server, it finishes work that its caller has given up on. */
export class ServerModel {
  behaviour: ServerBehaviour;
  readonly #clock: Clock;
  readonly #random: () => number;
  readonly #queue: (() => void)[] = [];
  #busy = 0;

  constructor(behaviour: ServerBehaviour, clock: Clock, random: () => number) {
    this.behaviour = behaviour;
    this.#clock = clock;
    this.#random = random;
  }

  call(): Promise<Verdict> {
    return new Promise((resolve) => {
      if (this.behaviour.silent) return;
      const atOnce = this.#instantVerdict();
      if (atOnce) return void this.#clock.after(NETWORK_MS, () => resolve(atOnce));
      this.#queue.push(() => resolve(SUCCESS));
      this.#work();
    });
  }

  probe(signal: AbortSignal): Promise<boolean> {
    return new Promise((resolve) => {
      if (this.behaviour.silent) signal.addEventListener('abort', () => resolve(false));
      else this.#clock.after(NETWORK_MS, () => resolve(true));
    });
  }

  #instantVerdict(): Verdict | undefined {
    const { refusing, failureRate = 0, rejectionRate } = this.behaviour;
    if (refusing) return REFUSAL;
    if (this.#queue.length >= QUEUE_LENGTH || this.#random() < failureRate) return FAILURE;
    return rejectionRate && this.#random() < rejectionRate ? REJECTION : undefined;
  }

  #work(): void {
    const { workers = Infinity, latencyMs = 20 } = this.behaviour;
    while (this.#busy < workers && this.#queue.length > 0) {
      const answer = this.#queue.shift()!;
      this.#busy++;
      this.#clock.after(-latencyMs * Math.log(1 - this.#random()), () => {
        this.#busy--;
        this.#clock.after(NETWORK_MS, answer);
        this.#work();
      });
    }
  }
}
