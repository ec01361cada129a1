import type { Clock, Server } from '../../core/index.ts';

/** How a simulated server acts. */
export interface ServerBehaviour {
  /** The mean time that a call's work takes; the times are exponential. Default 20. */
  readonly latencyMs?: number;
  /** The share of calls, from 0 to 1, that fail at once. Default 0. */
  readonly failureRate?: number;
  /** Whether it takes calls and never answers. Default false. */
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
const FAILURE = new Error('The simulated server failed');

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

  call(): Promise<void> {
    return new Promise((resolve, reject) => {
      const { silent, failureRate = 0 } = this.behaviour;
      if (silent) return;
      if (this.#queue.length >= QUEUE_LENGTH || this.#random() < failureRate) {
        this.#clock.after(NETWORK_MS, () => reject(FAILURE));
        return;
      }
      this.#queue.push(resolve);
      this.#work();
    });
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
