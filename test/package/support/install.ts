import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, scratchFolder } from '../../support/commands.ts';
import { entryPoints, manifest, workingCopy } from './source.ts';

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

/** What a project needs to load every entry point, with its types. */
export const everyPeer = pinned(
  ...Object.keys(manifest.peerDependencies),
  'reflect-metadata',
  '@types/node',
  '@types/express',
  '@types/koa',
);

/** The oldest and the newest Node that the package is tested on. */
export const NODE_VERSIONS = { oldest: '20.19.0', newest: '26.15.1' };

/** What to install for a Node at `node_modules/<alias>/bin/node`. It needs `--no-bin-links` beside another. */
export const nodePackage = (alias, version) => `${alias}@npm:node-${process.platform}-${process.arch}@${version}`;

export async function install(folder, packages, ...flags) {
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...flags, ...packages], { cwd: folder });
}

/** A user's project: an empty folder with `packages` installed, and the programs of ../consumer. */
export async function consumerWith(packages, ...flags) {
  const folder = scratchFolder();
  await install(folder, packages, ...flags);
  cpSync(join(import.meta.dirname, '../consumer'), folder, { recursive: true });
  return { folder, node: (...args) => run(process.execPath, args, { cwd: folder, timeout: 180_000 }) };
}

/** Writes a module that imports every entry point, and gives its name. */
export function entriesIn(folder, extension = 'ts') {
  const imports = entryPoints.map((name, index) => `export * as entry${index} from '${name}';`);
  writeFileSync(join(folder, `entries.${extension}`), imports.join('\n'));
  return `entries.${extension}`;
}

/** Does slow work on first use, and only once. */
export function lazily(work) {
  let result;
  return () => (result ??= work());
}
