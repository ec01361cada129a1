import { defined } from '../../../core/settings.ts';
import { nearest } from '../../../plugins/shared/nearest.ts';
import { bare, invalid, type Property } from '../sources/property.ts';
import { flag, type Format, text } from './formats.ts';
import type { Reading } from './reading.ts';

const MAX_QUOTED_LENGTH = 100;

export interface SectionOptions {
  /** The prefix to try when a key is not set under the section's own. */
  readonly fallback?: string | undefined;
  /** Narrows the spellings that set a key. It gives the reason for ignoring a property, if there is one. */
  readonly misspelling?: (key: string, property: Property) => string | undefined;
}

/** The keys under one prefix. A service's section falls back on the one for all services. */
export class Section {
  /** Whether a key that was asked for is set under this section's own prefix. */
  isUsed = false;
  readonly #reading: Reading;
  readonly #prefix: string;
  readonly #options: SectionOptions;

  constructor(reading: Reading, prefix: string, options: SectionOptions = {}) {
    this.#reading = reading;
    this.#prefix = prefix;
    this.#options = options;
  }

  /** The key's value. An empty one counts as not set, and one in another format is an error. */
  get<T>(key: string, format: Format<T>): T | undefined {
    return this.#read(key, format, (property, problem) => {
      throw invalid(property, `${problem}.`);
    });
  }

  /** The same for a key whose text Spring passes on unchecked, so that a bad value must not stop the app. */
  getOrWarn<T>(key: string, format: Format<T>): T | undefined {
    return this.#read(key, format, (property, problem) => this.#reading.warn(property, `${problem}. It is ignored.`));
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

  /** Takes keys in silence whose purpose ribbonkit serves without being told. `name.*` is all the keys under a name. */
  needless(keys: readonly string[]): void {
    for (const key of keys) {
      if (key.endsWith('.*')) this.#group(key);
      else this.#find(key);
    }
  }

  /** Takes switches that ribbonkit has in one position only, and warns of the other. */
  fixed(positions: Readonly<Record<string, boolean>>): void {
    for (const [key, position] of Object.entries(positions)) {
      if (this.get(key, flag) === !position) this.warn(key, `is ignored: in ribbonkit it is always ${position}.`);
    }
  }

  /**
   * Warns of keys that ribbonkit does not support, each with its advice. `name.*` gives one warning for all the keys
   * under a name that nothing has read, and none if `name.enabled` is false.
   */
  unsupported(advice: Readonly<Record<string, string>>): void {
    for (const [key, instead] of Object.entries(advice)) {
      if (!key.endsWith('.*')) {
        this.warn(key, `is not supported, and is ignored. ${instead}`);
        continue;
      }
      const [first, ...more] = this.#group(key).filter(({ value }) => value.trim());
      if (!first || this.isOff(key.replace('*', 'enabled'))) continue;
      const subject = more.length > 0 ? `and ${more.length} more under ${this.#whole(key.slice(0, -2))} are` : 'is';
      this.#reading.warn(first, `${subject} not supported, and ${more.length > 0 ? 'are' : 'is'} ignored. ${instead}`);
    }
  }

  /** Warns of the key if it has a value. */
  warn(key: string, problem: string): void {
    const [property] = this.#find(key)?.items ?? [];
    if (property?.value.trim()) this.#reading.warn(property, problem);
  }

  /** The value of a key that matters only to a warning. One that cannot be had is left as it was typed. */
  peek(key: string): string | undefined {
    const found = this.#find(key);
    return (found && bare(this.#reading.peek(found.items))) || undefined;
  }

  /** Whether such a key is set to false. */
  isOff(key: string): boolean {
    return flag.parse(this.peek(key) ?? '') === false;
  }

  #read<T>(key: string, format: Format<T>, refuse: (property: Property, problem: string) => void): T | undefined {
    const found = this.#find(key);
    if (!found) return undefined;
    const { text: filled, shown } = this.#reading.use(found.key, found.items);
    if (!bare(filled)) return undefined;
    const value = format.parse(bare(filled));
    if (value === undefined) {
      refuse(found.items[0], `must be ${format.expected}, but is "${shown.slice(0, MAX_QUOTED_LENGTH)}"`);
    }
    return value;
  }

  #find(name: string): { key: string; items: [Property, ...Property[]] } | undefined {
    const { fallback, misspelling } = this.#options;
    this.#reading.known(fallback ?? this.#prefix).add(name);
    const counts = (property: Property): boolean => {
      if (property.isServiceLink) return false;
      const problem = misspelling?.(name, property);
      if (problem) this.#reading.warn(property, problem);
      return !problem;
    };
    for (const prefix of fallback ? [this.#prefix, fallback] : [this.#prefix]) {
      const key = prefix ? `${prefix}.${name}` : name;
      const [first, ...rest] = this.#reading.layers.find(key, counts);
      if (first && prefix === this.#prefix) this.isUsed = true;
      if (first) return { key, items: [first, ...rest] };
    }
    return undefined;
  }

  #group(pattern: string): Property[] {
    return this.#reading.layers.claimRest(this.#whole(pattern.slice(0, -2)));
  }

  #whole(key: string): string {
    return this.#prefix ? `${this.#prefix}.${key}` : key;
  }
}

/** The object without what is not set, or `undefined` if nothing at all is set. */
export function ifAny<T extends object>(object: T): T | undefined {
  return Object.values(object).some((value) => value !== undefined) ? defined(object) : undefined;
}

/** The same advice for each of several keys. */
export function alike(keys: readonly string[], advice: string): Record<string, string> {
  return Object.fromEntries(keys.map((key) => [key, advice]));
}
