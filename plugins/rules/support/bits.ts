/** Spreads every bit of a 32-bit number over all the others, to derive one hash from another. */
export function mix(bits: number): number {
  let state = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return state ^ (state >>> 16);
}

/** A hash as a number between 0 and 1, and never either. */
export function fraction(bits: number): number {
  return ((bits >>> 0) + 0.5) / 2 ** 32;
}
