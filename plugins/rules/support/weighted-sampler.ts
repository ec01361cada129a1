/** Turns an even draw from 0 up to 1 into an index, in proportion to weights and in constant time: Vose's alias method. */
export class WeightedSampler {
  readonly #relative: Float64Array;
  /** Per index: the chance of keeping it, then the index to take instead. Side by side, they cost one cache miss. */
  readonly #table: Float64Array | undefined;

  /** At least one weight must be above 0. */
  constructor(weights: readonly number[]) {
    const scaled = scaledDown(weights);
    const mean = sum(scaled) / scaled.length;
    this.#relative = new Float64Array(scaled.map((weight) => weight / mean));
    if (scaled.some((weight) => weight !== 1)) this.#table = aliasTable(this.#relative);
  }

  /** A weight over the mean of them all. */
  weightOf(index: number): number {
    return this.#table === undefined ? 1 : this.#relative[index]!;
  }

  pick(draw: number): number {
    const point = draw * this.#relative.length;
    const index = Math.floor(point);
    const table = this.#table;
    return table === undefined || point - index < table[2 * index]! ? index : table[2 * index + 1]!;
  }
}

export function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** The same proportions with a greatest of 1, so that no sum overflows. */
export function scaledDown(weights: readonly number[]): number[] {
  const greatest = weights.reduce((a, b) => Math.max(a, b), Number.MIN_VALUE);
  return weights.map((weight) => weight / greatest);
}

function aliasTable(relative: Float64Array): Float64Array {
  const table = new Float64Array(2 * relative.length);
  const light: number[] = [];
  const heavy: number[] = [];
  relative.forEach((weight, index) => {
    table[2 * index] = weight;
    table[2 * index + 1] = index;
    (weight < 1 ? light : heavy).push(index);
  });
  while (light.length > 0 && heavy.length > 0) {
    const short = light.pop()!;
    const donor = heavy.at(-1)!;
    table[2 * short + 1] = donor;
    table[2 * donor]! -= 1 - table[2 * short]!;
    if (table[2 * donor]! < 1) light.push(heavy.pop()!);
  }
  return table;
}
