import { suite as uvuSuite } from 'uvu';

/**
 * A uvu suite whose tests get `defer(cleanup)`: cleanups run last to first, pass or fail.
 * Each file still ends with `test.run()`.
 */
export function suite(name) {
  const test = uvuSuite(name);
  const declare = (title, body) =>
    test(title, async () => {
      const cleanups = [];
      try {
        await body({ defer: (cleanup) => void cleanups.push(cleanup) });
      } catch (error) {
        // uvu drops the rest of a suite when a test rejects with anything but an Error.
        throw error instanceof Error ? error : new Error(`Rejected with ${String(error)}`);
      } finally {
        for (const cleanup of cleanups.toReversed()) await cleanup();
      }
    });
  return Object.assign(declare, { run: test.run });
}
