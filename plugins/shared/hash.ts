/** A 32-bit hash of text, the same in every process: FNV-1a, then `mix`. Not for secrets. */
export function hash(text: string, seed = 0): number {
  let state = 0x811c9dc5 ^ seed;
  for (let index = 0; index < text.length; index++) state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  return mix(state);
}

/** Spreads every bit of a 32-bit number over all the others: MurmurHash3's last step. */
export function mix(bits: number): number {
  let state = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return state ^ (state >>> 16);
}

/** A hash as a number between 0 and 1, and never either. */
export function fraction(bits: number): number {
  return ((bits >>> 0) + 0.5) / 2 ** 32;
}
