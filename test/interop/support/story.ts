/**
 * Declares tests that run in order on one stage, because a JVM is too slow to start for each.
 * `setUp(defer)` runs before the first, and its cleanups after the last. Each chapter gets the stage.
 */
export function story(test, title, setUp, chapters) {
  const cleanups = [];
  let stage;
  Object.entries(chapters).forEach(([name, chapter], index, all) => {
    test(`${title}: ${name}`, async ({ defer }) => {
      stage ??= setUp((cleanup) => void cleanups.push(cleanup));
      await stage.catch(() => {});
      if (index === all.length - 1) cleanups.forEach(defer);
      await chapter({ ...(await stage), defer });
    });
  });
}
