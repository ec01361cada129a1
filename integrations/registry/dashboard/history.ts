import { type Happening, KEPT_HAPPENINGS, KEPT_SAMPLES, type Sample } from './messages.ts';
import { shown } from './shown.ts';
import type { Source } from './source.ts';

const SAMPLE_INTERVAL_MS = 10_000;

/** What happened before anyone opened the page: the latest events, and half an hour of renewal rates. */
export class History {
  readonly #source: Source;
  readonly #happenings: Happening[] = [];
  readonly #samples: Sample[] = [];
  #stopSampling: () => void = () => {};

  constructor(source: Source) {
    this.#source = source;
    source.onChange((action, { app, id, status }) => {
      const number = (this.#happenings.at(-1)?.number ?? 0) + 1;
      keep(this.#happenings, { number, at: Date.now(), action, app, id, status }, KEPT_HAPPENINGS);
    });
    this.#sample();
  }

  happeningsAfter(number: number): Happening[] {
    return this.#happenings
      .filter((happening) => happening.number > number)
      .map((happening) => ({ ...happening, app: shown(happening.app), id: shown(happening.id) }));
  }

  samplesAfter(at: number): Sample[] {
    return this.#samples.filter((sample) => sample.at > at);
  }

  close(): void {
    this.#stopSampling();
  }

  #sample(): void {
    const { clock } = this.#source;
    const { renewals, threshold } = this.#source.renewals();
    keep(this.#samples, { at: clock.now(), renewals, threshold }, KEPT_SAMPLES);
    this.#stopSampling = clock.after(SAMPLE_INTERVAL_MS, () => this.#sample());
  }
}

function keep<Item>(items: Item[], item: Item, most: number): void {
  if (items.push(item) > most) items.shift();
}
