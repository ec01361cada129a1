import { masked } from '../../../plugins/shared/secrets.ts';
import type { Layers } from '../sources/layers.ts';
import { type Filled, Placeholders } from '../sources/placeholders.ts';
import { withoutService, located, type Property } from '../sources/property.ts';

/** A value that was used, fit to be shown. */
export interface ResolvedValue {
  readonly key: string;
  /** With secrets masked. */
  readonly value: string;
  readonly origin: string;
  /** The keys and variables that filled its placeholders. */
  readonly inputs: readonly string[];
}

/** One pass over the configuration, and its record: the values it used, the keys it knows and its warnings. */
export class Reading {
  readonly layers: Layers;
  readonly warnings = new Set<string>();
  readonly #placeholders: Placeholders;
  readonly #values = new Map<string, ResolvedValue>();
  readonly #known = new Map<string, Set<string>>();

  constructor(layers: Layers) {
    this.layers = layers;
    this.#placeholders = new Placeholders(layers);
  }

  get values(): ResolvedValue[] {
    return [...this.#values.values()];
  }

  /** Fills the placeholders of a key's value, and records it. */
  use(key: string, items: readonly [Property, ...Property[]]): Pick<Filled, 'text' | 'shown'> {
    const { text, shown: filled, inputs } = this.#placeholders.valueOf(items);
    const shown = masked(withoutService(key), filled);
    const [{ origin, isVariable, key: typed }] = items;
    this.#values.set(key, {
      key,
      value: shown,
      origin: isVariable ? `$${typed}` : origin,
      inputs: inputs.map((input) => (input.isVariable ? `$${input.key}` : input.key)),
    });
    return { text, shown };
  }

  /** The keys that have been asked for under a prefix. */
  known(prefix: string): Set<string> {
    const keys = this.#known.get(prefix) ?? new Set();
    this.#known.set(prefix, keys);
    return keys;
  }

  warn(property: Property, problem: string): void {
    this.warnings.add(located(property, problem));
  }
}
