const NO_NAMES: readonly string[] = [];

/** The names in a record's VIP field, in the form in which they are compared. */
export function namesIn(vipAddress: string | undefined): readonly string[] {
  if (vipAddress === undefined) return NO_NAMES;
  return vipAddress.split(',').map((name) => name.trim().toLowerCase());
}

/** Knows which apps use a VIP address. An entry per app, and not per instance, keeps it tiny. */
export class VipIndex {
  /** How many instances of each app have each VIP field. */
  readonly #fields = new Map<string, Map<string, number>>();
  /** How many of each app's fields hold each name. */
  readonly #names = new Map<string, Map<string, number>>();

  /** Counts an instance's field in (1) or out (-1). */
  count(app: string, field: string | undefined, step: 1 | -1): void {
    if (field === undefined || !tally(this.#fields, app, field, step)) return;
    for (const name of namesIn(field)) tally(this.#names, name, app, step);
  }

  appsWith(name: string): Iterable<string> {
    return this.#names.get(name)?.keys() ?? NO_NAMES;
  }

  names(): Iterable<string> {
    return this.#names.keys();
  }
}

/** Says whether the entry has just appeared or disappeared. */
function tally(groups: Map<string, Map<string, number>>, group: string, key: string, step: number): boolean {
  let counts = groups.get(group);
  if (!counts) groups.set(group, (counts = new Map()));
  const before = counts.get(key) ?? 0;
  if (before + step > 0) {
    counts.set(key, before + step);
    return before === 0;
  }
  counts.delete(key);
  if (counts.size === 0) groups.delete(group);
  return true;
}
