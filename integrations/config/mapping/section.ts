import { defined } from '../../../core/settings.ts';
import { nearest } from '../../../plugins/shared/nearest.ts';
import { invalid, type Property } from '../sources/property.ts';
import { bare, flag, type Format, text } from './formats.ts';
import type { Reading } from './reading.ts';

const MAX_QUOTED_LENGTH = 100;

/** The keys under one prefix. A service's section falls back on the one for all services. */
export class Section {
  /** Whether a key that was asked for is set under this section's own prefix. */
  isUsed = false;
  readonly #reading: Reading;
  readonly #prefix: string;
  readonly #fallback: string | undefined;

  constructor(reading: Reading, prefix: string, fallback?: string) {
    this.#reading = reading;
    this.#prefix = prefix;
    this.#fallback = fallback;
  }

  /** The key's value. An empty one counts as not set. */
  get<T>(key: string, format: Format<T>): T | undefined {
    const found = this.#find(key);
    if (!found) return undefined;
    const { text: filled, shown } = this.#reading.use(found.key, found.items);
    if (!bare(filled)) return undefined;
    const value = format.parse(bare(filled));
    if (value !== undefined) return value;
    throw invalid(found.items[0], `must be ${format.expected}, but is "${shown.slice(0, MAX_QUOTED_LENGTH)}".`);
  }

  /** The entries of a map, with their keys and text as typed. */
  map(key: string): Record<string, string> {
    const entries = [...this.entries(key)].map(([name, property]) => {
      return [name, this.#reading.use(`${this.#prefix}.${key}.${name}`, [property]).text];
    });
    return Object.fromEntries(entries);
  }

  /** The entries of a map, unread. */
  entries(key: string): Map<string, Property> {
    const [single] = this.#find(key)?.items ?? [];
    if (single?.value) throw invalid(single, 'takes entries, not one value. Put "name: value" under it.');
    return this.#reading.layers.under(`${this.#prefix}.${key}`);
  }

  /** The choice that the key names. Of a Java class, only the simple name counts. Any other gets a warning. */
  pick<T>(key: string, choices: Readonly<Record<string, T>>): T | undefined {
    const name = this.get(key, text)?.split('.').at(-1);
    if (name === undefined) return undefined;
    const names = Object.keys(choices);
    const chosen = names.find((each) => each.toLowerCase() === name.toLowerCase());
    if (chosen) return choices[chosen];
    const meant = nearest(name, names);
    const advice = meant ? `Did you mean ${meant}?` : `Use one of ${names.join(', ')}, or give your own in code.`;
    this.warn(key, `names something that ribbonkit does not have, and is ignored. ${advice}`);
    return undefined;
  }

  /** Takes keys in silence whose purpose ribbonkit serves without being told. */
  needless(keys: readonly string[]): void {
    for (const key of keys) this.#find(key);
  }

  /** Takes switches that ribbonkit has in one position only, and warns of the other. */
  fixed(positions: Readonly<Record<string, boolean>>): void {
    for (const [key, position] of Object.entries(positions)) {
      if (this.get(key, flag) === !position) this.warn(key, `is ignored: in ribbonkit it is always ${position}.`);
    }
  }

  /** Warns of keys that ribbonkit does not support, each with its advice. */
  unsupported(advice: Readonly<Record<string, string>>): void {
    for (const [key, instead] of Object.entries(advice)) this.warn(key, `is not supported, and is ignored. ${instead}`);
  }

  /** Warns of the key if it is set. */
  warn(key: string, problem: string): void {
    const found = this.#find(key);
    if (found) this.#reading.warn(found.items[0], problem);
  }

  #find(name: string): { key: string; items: [Property, ...Property[]] } | undefined {
    this.#reading.known(this.#fallback ?? this.#prefix).add(name);
    for (const prefix of this.#fallback ? [this.#prefix, this.#fallback] : [this.#prefix]) {
      const key = `${prefix}.${name}`;
      const [first, ...rest] = this.#reading.layers.find(key);
      if (first && prefix === this.#prefix) this.isUsed = true;
      if (first) return { key, items: [first, ...rest] };
    }
    return undefined;
  }
}

/** The object without what is not set, or `undefined` if nothing at all is set. */
export function ifAny<T extends object>(object: T): T | undefined {
  return Object.values(object).some((value) => value !== undefined) ? defined(object) : undefined;
}
