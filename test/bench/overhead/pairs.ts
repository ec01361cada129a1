import { alternate, type Child, size, start } from '../harness/index.ts';

export interface Comparison {
  /** The module that each side's process loads. */
  module: URL;
  /** Sets a process up, with ribbonkit or without. Gives a function that measures its CPU time per call. */
  prepare(child: Child, isOurs: boolean): Promise<(calls: number) => Promise<number>>;
  warmUpCalls: number;
  callsPerRound: number;
  /** Default 8. */
  pairs?: number;
}

/**
 * Calls per second of CPU time, round by round. Each side has its own process, so that neither pays for the other's
 * garbage or object shapes. Processes differ by luck, so the rounds are spread over several pairs of them.
 */
export async function compare({ module, prepare, warmUpCalls, callsPerRound, pairs = 8 }: Comparison) {
  const samples = { ours: [] as number[], theirs: [] as number[] };
  for (let pair = 0; pair < size(pairs, 1); pair++) {
    const children = [start(module), start(module)];
    try {
      const [ours, theirs] = await Promise.all(
        children.map(async (child, index) => {
          const measure = await prepare(child, index === 0);
          await measure(size(warmUpCalls, 1));
          return async () => 1e6 / (await measure(size(callsPerRound, 50)));
        }),
      );
      const rounds = await alternate({ ours, theirs }, { rounds: 5 });
      samples.ours.push(...rounds.ours);
      samples.theirs.push(...rounds.theirs);
    } finally {
      await Promise.all(children.map((child) => child.stop()));
    }
  }
  return samples;
}
