import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, scratchFolder } from '../../support/commands.ts';

export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** What users import: `ribbonkit`, `ribbonkit/eureka` and so on. */
export const entryPoints = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => manifest.name + path.slice(1));

/** Copies the working tree as a fresh clone would have it, uncommitted changes included. */
export async function copySource(folder) {
  const files = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root });
  for (const file of files.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  }
  return folder;
}

/** A copy of the source that uses the project's own dependencies, so that builds disturb nobody. */
export async function workingCopy() {
  const folder = await copySource(scratchFolder());
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}
