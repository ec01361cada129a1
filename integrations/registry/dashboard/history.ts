import { every } from '../store/awake-clock.ts';
import type { RegistryView } from '../view.ts';
import { type Happening, KEPT_HAPPENINGS, KEPT_SAMPLES, type Sample } from './messages.ts';

const SAMPLE_INTERVAL_MS = 10_000;

/** What happened before anyone opened the page: the latest events, and half an hour of renewal rates. */
export class History {
  readonly #view: RegistryView;
  readonly #happenings: Happening[] = [];
  readonly #samples: Sample[] = [];

  constructor(view: RegistryView) {
    this.#view = view;
    view.onChange(({ kind, lease }) => {
      const { app, id, status } = lease.instance;
      const number = (this.#happenings.at(-1)?.number ?? 0) + 1;
      keep(this.#happenings, { number, at: lease.updatedAt, kind, app, id, status }, KEPT_HAPPENINGS);
    });
    every(view.clock, SAMPLE_INTERVAL_MS, view.signal, () => keep(this.#samples, this.sample(), KEPT_SAMPLES));
  }

  /** The rates as they are now. */
  sample(): Sample {
    const { renewalsInLastMinute: renewals, renewalThresholdPerMinute: threshold } = this.#view.vitals();
    return { at: this.#view.clock.now(), renewals, threshold };
  }

  samplesAfter(at: number): Sample[] {
    return this.#samples.filter((sample) => sample.at > at);
  }

  happeningsAfter(number: number): Happening[] {
    return this.#happenings.filter((happening) => happening.number > number);
  }
}

function keep<Item>(items: Item[], item: Item, most: number): void {
  if (items.push(item) > most) items.shift();
}
