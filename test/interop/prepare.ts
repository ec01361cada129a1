// Builds the Spring peers before the tests, which run side by side and must not each start Maven.
import { classpathOf, javaFor } from './support/build.ts';
import { ALL_TRAINS } from './support/trains.ts';

const startedAt = performance.now();
const builds = await Promise.allSettled(
  ALL_TRAINS.map((train) => classpathOf(train, 'server').then(() => javaFor(train))),
);
const problems = new Set(builds.flatMap(({ reason }) => reason?.message ?? []));

for (const problem of problems) console.error(problem);
if (problems.size > 0) process.exitCode = 1;
else console.log(`The Spring peers are ready (${Math.round((performance.now() - startedAt) / 1000)} s)`);
