import { every } from '../store/awake-clock.ts';
import type { RegistryView } from '../view.ts';
import { type InstanceEvent, KEPT_EVENTS, KEPT_SAMPLES, type Sample } from './messages.ts';

const SAMPLE_INTERVAL_MS = 10_000;

/** What happened before anyone opened the page: the latest events, and half an hour of renewal rates. */
export class History {
  readonly #view: RegistryView;
  readonly #events: InstanceEvent[] = [];
  readonly #samples: Sample[] = [];

  constructor(view: RegistryView) {
    this.#view = view;
    view.onChange(({ kind, lease }) => {
      const { app, id, status } = lease.instance;
      const number = (this.#events.at(-1)?.number ?? 0) + 1;
      keep(this.#events, { number, at: lease.updatedAt, kind, app, id, status }, KEPT_EVENTS);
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

  eventsAfter(number: number): InstanceEvent[] {
    return this.#events.filter((event) => event.number > number);
  }
}

function keep<Item>(items: Item[], item: Item, most: number): void {
  if (items.push(item) > most) items.shift();
}
