/** True under `--brief`, which only proves that a benchmark still runs. Child processes inherit it. */
export const brief = process.env.BENCH_BRIEF === '1';

/** The first value in a full run, the second in a brief one. */
export const size = <T>(full: T, tiny: T): T => (brief ? tiny : full);

/**
 * Measures each side once a round and gives every side's samples. The order is reversed each round, so that a machine
 * which speeds up or slows down favours nobody. Warm-up rounds are thrown away. A brief run has one round.
 */
export async function alternate<Side extends string, Sample>(
  sides: Record<Side, () => Sample | Promise<Sample>>,
  { rounds = 7, warmUps = 1 } = {},
): Promise<Record<Side, Sample[]>> {
  const order = Object.keys(sides) as Side[];
  const samples = Object.fromEntries(order.map((side) => [side, [] as Sample[]])) as Record<Side, Sample[]>;
  for (let round = -size(warmUps, 0); round < size(rounds, 1); round++) {
    for (const side of order) {
      const sample = await sides[side]();
      if (round >= 0) samples[side].push(sample);
    }
    order.reverse();
  }
  return samples;
}
