// Builds the Spring peers before the tests, which run side by side and must not each start Maven.
import { classpathOf, TRAINS } from './support/build.ts';

const startedAt = performance.now();
const builds = await Promise.allSettled(TRAINS.map((train) => classpathOf(train, 'server')));
const problems = new Set(builds.flatMap(({ reason }) => reason?.message ?? []));

for (const problem of problems) console.error(problem);
if (problems.size > 0) process.exitCode = 1;
else console.log(`The Spring peers are ready (${Math.round((performance.now() - startedAt) / 1000)} s)`);
