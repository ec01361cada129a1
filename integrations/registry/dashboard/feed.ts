import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import type { EurekaInstance } from '../../../plugins/eureka/protocol/index.ts';
import type { History } from './history.ts';
import type { Message, Pulse, Row } from './messages.ts';
import { keyOf, rowOf } from './rows.ts';
import type { Source } from './source.ts';

/** Changes are gathered this long. A quiet registry sends a pulse every fifth time. */
const GATHER_MS = 200;
const ROUNDS_PER_PULSE = 5;
/** Between two messages the registry answers its clients. */
const ROWS_PER_MESSAGE = 200;
const STALLED_MS = 30_000;

/** One open page's stream of server-sent events: every row, then what changes. */
export class Feed {
  readonly #source: Source;
  readonly #history: History;
  readonly #response: ServerResponse;
  readonly #ended = new AbortController();
  /** A page that reads slowly gets only the latest state of each. */
  readonly #changed = new Map<string, EurekaInstance>();
  #lastHappening = 0;
  #lastSampleAt = -Infinity;
  #renewalsSentAt: number;

  constructor(source: Source, history: History, response: ServerResponse) {
    this.#source = source;
    this.#history = history;
    this.#response = response;
    this.#renewalsSentAt = source.clock.now();
    response.once('close', () => this.end());
  }

  /** Resolves once the page has gone or the feed was ended. */
  async run(): Promise<void> {
    const { signal } = this.#ended;
    const stopListening = this.#source.onChange((_, instance) => this.#changed.set(keyOf(instance), instance));
    this.#response.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store',
      // nginx would hold the events back.
      'x-accel-buffering': 'no',
    });
    try {
      await this.#sendRows(Array.from(this.#source.leases(), ({ instance }) => instance));
      for (let round = 0; ; round += 1) {
        if (this.#changed.size > 0 || round % ROUNDS_PER_PULSE === 0) await this.#sendNews();
        await sleep(GATHER_MS, undefined, { signal });
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      stopListening();
      this.#response.destroy();
    }
  }

  end(): void {
    this.#ended.abort();
  }

  async #sendNews(): Promise<void> {
    const changed = [...this.#changed.values()];
    this.#changed.clear();
    await this.#sendRows(changed);
    const happenings = this.#history.happeningsAfter(this.#lastHappening);
    this.#lastHappening = happenings.at(-1)?.number ?? this.#lastHappening;
    await this.#send({ happenings, pulse: this.#pulse() });
  }

  async #sendRows(instances: readonly EurekaInstance[]): Promise<void> {
    for (let start = 0; start < instances.length; start += ROWS_PER_MESSAGE) {
      const [rows, gone]: [Row[], string[]] = [[], []];
      for (const instance of instances.slice(start, start + ROWS_PER_MESSAGE)) {
        const lease = this.#source.lease(instance.app, instance.id);
        if (lease) rows.push(rowOf(lease));
        else gone.push(keyOf(instance));
      }
      await this.#send({ rows, gone });
      await breathe(undefined, { signal: this.#ended.signal });
    }
  }

  #pulse(): Pulse {
    const source = this.#source;
    const now = source.clock.now();
    const renewed: [string, number][] = [];
    for (const { instance, renewedAt } of source.leases()) {
      if (renewedAt >= this.#renewalsSentAt) renewed.push([keyOf(instance), Math.round(renewedAt)]);
    }
    this.#renewalsSentAt = now;
    const samples = this.#history.samplesAfter(this.#lastSampleAt);
    this.#lastSampleAt = samples.at(-1)?.at ?? this.#lastSampleAt;
    return { now, renewed, samples, ...source.renewals(), peers: source.peers() };
  }

  async #send(message: Message): Promise<void> {
    if (this.#response.write(`data: ${JSON.stringify(message)}\n\n`)) return;
    const cancel = this.#source.clock.after(STALLED_MS, () => this.end());
    await once(this.#response, 'drain', { signal: this.#ended.signal }).finally(cancel);
  }
}
