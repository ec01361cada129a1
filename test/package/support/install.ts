import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, scratchFolder } from '../../support/commands.ts';
import { workingCopy } from './source.ts';

/** The path of a tarball from `npm pack`. */
export async function pack() {
  const destination = scratchFolder();
  await run('npm', ['pack', '--pack-destination', destination], { cwd: await workingCopy() });
  return join(destination, readdirSync(destination)[0]);
}

/** The packages at the versions that the project is developed with. */
export function pinned(...names) {
  const versionOf = (name) => JSON.parse(readFileSync(join(root, 'node_modules', name, 'package.json'))).version;
  return names.map((name) => `${name}@${versionOf(name)}`);
}

export async function install(folder, packages, ...flags) {
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...flags, ...packages], { cwd: folder });
}

/** A user's project: an empty folder with `packages` installed, and the programs of ../consumer. */
export async function consumerWith(packages) {
  const folder = scratchFolder();
  await install(folder, packages);
  cpSync(join(import.meta.dirname, '../consumer'), folder, { recursive: true });
  return { folder, node: (...args) => run(process.execPath, args, { cwd: folder, timeout: 60_000 }) };
}

/** Does slow work on first use, and only once. */
export function lazily(work) {
  let result;
  return () => (result ??= work());
}
