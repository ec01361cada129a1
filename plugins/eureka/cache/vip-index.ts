const NO_NAMES: readonly string[] = [];

/** The names in a record's VIP field, in the form in which they are compared. */
export function namesIn(vipAddress: string | undefined): readonly string[] {
  if (vipAddress === undefined) return NO_NAMES;
  return vipAddress.split(',').map((name) => name.trim().toLowerCase());
}

/** Knows which apps use a VIP address. An entry per app, and not per instance, keeps it tiny. */
export class VipIndex {
  /** How many of each app's fields hold each name. */
  readonly #names = new Map<string, Map<string, number>>();

  /** Counts a field in (1) or out (-1). */
  count(app: string, field: string | undefined, step: 1 | -1): void {
    for (const name of namesIn(field)) {
      const apps = this.#names.get(name) ?? new Map<string, number>();
      tally(apps, app, step);
      if (apps.size > 0) this.#names.set(name, apps);
      else this.#names.delete(name);
    }
  }

  appsWith(name: string): Iterable<string> {
    return this.#names.get(name)?.keys() ?? NO_NAMES;
  }

  names(): Iterable<string> {
    return this.#names.keys();
  }
}

/** Says whether the key has just appeared or disappeared. */
export function tally<Key>(counts: Map<Key, number>, key: Key, step: 1 | -1): boolean {
  const before = counts.get(key) ?? 0;
  if (before + step === 0) return counts.delete(key);
  counts.set(key, before + step);
  return before === 0;
}
