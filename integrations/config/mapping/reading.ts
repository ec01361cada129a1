import { RibbonError } from '../../../core/index.ts';
import { masked } from '../../../plugins/shared/secrets.ts';
import type { Layers } from '../sources/layers.ts';
import type { Filled, Placeholders } from '../sources/placeholders.ts';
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
  readonly placeholders: Placeholders;
  readonly warnings: Set<string>;
  #values = new Map<string, ResolvedValue>();
  readonly #known = new Map<string, Set<string>>();

  constructor(layers: Layers, placeholders: Placeholders, warnings: Set<string>) {
    this.layers = layers;
    this.placeholders = placeholders;
    this.warnings = warnings;
  }

  get values(): ResolvedValue[] {
    return [...this.#values.values()];
  }

  /** The same pass, narrowed to the document whose list of objects wins for a key. A list is never merged. */
  ofList(key: string): Reading {
    const narrowed = new Reading(this.layers.strongestUnder(key), this.placeholders, this.warnings);
    narrowed.#values = this.#values;
    return narrowed;
  }

  /** Fills the placeholders of a key's value, and records it. */
  use(key: string, items: readonly [Property, ...Property[]]): Pick<Filled, 'text' | 'shown'> {
    const { text, shown: filled, inputs } = this.placeholders.valueOf(items);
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

  /** A value with its placeholders filled if they can be, without recording it. */
  peek(items: readonly [Property, ...Property[]]): string {
    try {
      return this.placeholders.valueOf(items).text;
    } catch (error) {
      if (error instanceof RibbonError) return items[0].value;
      throw error;
    }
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
