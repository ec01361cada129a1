import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, run, scratchFolder } from '../../support/commands.ts';

/** The commit of version 0.1. */
const RELEASED = 'fc995b3';

/** Builds the released version from this repository's history, and returns the URL of its registry's entry point. */
export async function releasedRegistry() {
  const folder = scratchFolder();
  await run('git', ['archive', '--output', join(folder, 'source.tar'), RELEASED], { cwd: root });
  await run('tar', ['-xf', 'source.tar'], { cwd: folder });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  await run('npm', ['run', 'build'], { cwd: folder });
  return pathToFileURL(join(folder, 'dist/integrations/registry/index.js')).href;
}
