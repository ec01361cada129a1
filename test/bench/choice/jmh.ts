import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { run, scratchFolder } from '../../support/commands.ts';
import { size } from '../harness/index.ts';

const PROJECT = join(import.meta.dirname, 'ribbon');

/** Builds the JMH project, and gives a function that times Ribbon's choice in a new JVM, in nanoseconds. */
export async function netflixRibbon(): Promise<(busy: boolean) => Promise<number>> {
  await run('mvn', ['--batch-mode', '--quiet', 'compile'], { cwd: PROJECT });
  const classpath = [join(PROJECT, 'target/classes'), readFileSync(join(PROJECT, 'target/classpath'), 'utf8').trim()];
  const report = join(scratchFolder(), 'jmh.json');
  const timing = size('-f 1 -wi 6 -w 1s -i 1 -r 1s', '-f 1 -wi 0 -i 1 -r 50ms');

  return async (busy) => {
    const flags = `${timing} -p busy=${busy} -bm avgt -tu ns -foe true -rf json`.split(' ');
    await run('java', ['-cp', classpath.join(delimiter), 'org.openjdk.jmh.Main', ...flags, '-rff', report]);
    return JSON.parse(readFileSync(report, 'utf8'))[0].primaryMetric.score;
  };
}
