// Runs benchmarks one after another, each in a process of its own. A missed target is reported and is no failure.
// Usage: npm run bench -- [--brief] [NAME]...
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({ allowPositionals: true, options: { brief: { type: 'boolean' } } });
const known = readdirSync(new URL('.', import.meta.url)).flatMap((file) => /^(.+)\.bench\.ts$/.exec(file)?.[1] ?? []);
const unknown = positionals.filter((name) => !known.includes(name));
if (unknown.length > 0) {
  console.error(`No benchmark is named ${unknown.join(' or ')}. Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

const runOne = fileURLToPath(new URL('harness/run-one.ts', import.meta.url));
const failed: string[] = [];
for (const name of positionals.length > 0 ? positionals : known) {
  console.log(name);
  const startedAt = performance.now();
  const { status } = spawnSync(process.execPath, ['--import', 'tsx', runOne, name], {
    env: { ...process.env, BENCH_BRIEF: values.brief ? '1' : '' },
    stdio: 'inherit',
  });
  if (status !== 0) failed.push(name);
  console.log(`  ${status === 0 ? 'took' : 'FAILED after'} ${Math.round((performance.now() - startedAt) / 1000)} s\n`);
}
if (failed.length > 0) {
  console.error(`Could not finish: ${failed.join(', ')}`);
  process.exitCode = 1;
}
