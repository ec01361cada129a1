import { distance } from 'fastest-levenshtein';

/**
 * The known name that `typed` was most likely meant to be, if any is close.
 *
 * @example
 * ```ts
 * import { nearest } from 'ribbonkit/kit';
 *
 * nearest('ordrs', ['billing', 'orders']); // 'orders'
 * ```
 */
export function nearest(typed: string, known: Iterable<string>): string | undefined {
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let limit = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const name of known) {
    if (Math.abs(name.length - wanted.length) >= limit) continue;
    const edits = distance(wanted, name.toLowerCase());
    if (edits < limit && edits < name.length) [best, limit] = [name, edits];
  }
  return best;
}
