import { setTimeout as sleep } from 'node:timers/promises';

/** Makes one call, and says which instance answered. */
export type Caller = () => Promise<string>;

/** One call: the instance that answered it, or why none did. */
export type Result = { readonly client: string } & ({ readonly instance: string } | { readonly failure: string });

const LOOPS_PER_CLIENT = 4;
const PAUSE_MS = 15;

/** Steady calls through each client, every one recorded. */
export class Traffic {
  readonly results: Result[] = [];
  readonly #loops: Promise<void>[];
  #isRunning = true;

  constructor(clients: Record<string, Caller>) {
    this.#loops = Object.entries(clients).flatMap(([client, call]) =>
      Array.from({ length: LOOPS_PER_CLIENT }, () => this.#keepCalling(client, call)),
    );
  }

  async answerFrom(instance: string): Promise<void> {
    for (let waitedMs = 0; waitedMs < 30_000; waitedMs += PAUSE_MS) {
      if (this.results.some((result) => 'instance' in result && result.instance === instance)) return;
      await sleep(PAUSE_MS);
    }
    throw new Error(`No call has reached ${instance}`);
  }

  async stop(): Promise<void> {
    this.#isRunning = false;
    await Promise.all(this.#loops);
  }

  async #keepCalling(client: string, call: Caller): Promise<void> {
    while (this.#isRunning) {
      try {
        const instance = await call();
        this.results.push({ client, instance });
      } catch (error) {
        this.results.push({ client, failure: String(error) });
      }
      await sleep(PAUSE_MS);
    }
  }
}
