// Runs the chaos scenarios from one seed.
// Usage: node test/chaos/run.js [--seed N] [--soak-minutes N] [--jobs N] [--verbose] [--match TITLE] [file]...
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: process.env.CHAOS_SEED ?? String(randomInt(2 ** 31)) },
    'soak-minutes': { type: 'string', default: '0' },
    jobs: { type: 'string', default: '3' },
    match: { type: 'string', default: '' },
    verbose: { type: 'boolean', default: false },
  },
});
const { seed, 'soak-minutes': soakMinutes, jobs, match, verbose } = values;
for (const name of ['seed', 'soak-minutes']) {
  if (!/^\d+$/.test(values[name])) throw new Error(`--${name} must be a whole number.`);
}

console.log(`Seed ${seed}. To repeat this run: npm run test:chaos -- --seed ${seed}`);
const flags = ['--jobs', jobs, '--limit', String(600 + 60 * soakMinutes), ...(verbose ? ['--verbose'] : [])];
const runner = spawn(
  process.execPath,
  ['test/run.js', ...flags, ...(positionals.length > 0 ? positionals : ['test/chaos'])],
  { env: { ...process.env, CHAOS_SEED: seed, CHAOS_MATCH: match, CHAOS_SOAK_MINUTES: soakMinutes }, stdio: 'inherit' },
);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => runner.kill(signal));
runner.on('exit', (code) => (process.exitCode = code ?? 1));
