import type { IncomingMessage } from 'node:http';
import type { Clock } from '../../core/index.ts';
import { WATCHING_HEADER } from '../../plugins/eureka/protocol/index.ts';

/** Four of Eureka's fetch intervals. */
const MEMORY_MS = 120_000;

/** Knows whether any caller learns of changes only by polling, in which case a stopping app has to wait longer. */
export class Pollers {
  readonly #clock: Clock;
  #hereAt = -Infinity;
  #elsewhereAt = -Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  noteFetch({ headers }: IncomingMessage): void {
    if (headers[WATCHING_HEADER] !== 'true') this.#hereAt = this.#clock.now();
  }

  notePolledPeer(): void {
    this.#elsewhereAt = this.#clock.now();
  }

  get here(): boolean {
    return this.#clock.now() - this.#hereAt < MEMORY_MS;
  }

  get anywhere(): boolean {
    return this.#clock.now() - Math.max(this.#hereAt, this.#elsewhereAt) < MEMORY_MS;
  }
}
