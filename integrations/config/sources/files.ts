import { readFile, stat } from 'node:fs/promises';
import { extname, isAbsolute, join, relative } from 'node:path';
import { messageOf, RibbonError } from '../../../core/index.ts';
import { decode } from './decode.ts';
import { parseProperties } from './properties-format.ts';
import { type Document, invalid } from './property.ts';
import { parseYaml } from './yaml-format.ts';

const MAX_FILE_BYTES = 1024 * 1024;
/** Weakest first, here and in every list of files or documents. */
const EXTENSIONS = ['.yaml', '.yml', '.properties'];

/** Files that share a name, such as `application`. Given a profile, it reads that profile's files instead. */
export type Family = (profile?: string) => Promise<Document[]>;

/** The `bootstrap` and `application` files of a folder and of its `config` folder. */
export async function familiesIn(dir: string): Promise<Family[]> {
  await mustExist(dir, 'folder');
  return ['bootstrap', 'application'].map((name) => (profile) => {
    const stems = [dir, join(dir, 'config')].map((folder) => join(folder, withProfile(name, profile)));
    return readAll(stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension)));
  });
}

/** One file, and the profile files beside it. */
export async function familyOf(file: string): Promise<Family> {
  const extension = extname(file);
  await mustExist(file, 'file');
  if (!EXTENSIONS.includes(extension.toLowerCase())) {
    throw invalid({ origin: shown(file) }, 'the format is unknown. End its name in .yml, .yaml or .properties.');
  }
  return (profile) => readAll([withProfile(file.slice(0, -extension.length), profile) + extension]);
}

function withProfile(stem: string, profile: string | undefined): string {
  return profile === undefined ? stem : `${stem}-${profile}`;
}

async function readAll(paths: readonly string[]): Promise<Document[]> {
  const documents: Document[][] = [];
  for (const path of paths) documents.push(await read(path));
  return documents.flat();
}

async function read(path: string): Promise<Document[]> {
  const file = shown(path);
  const bytes = await bytesOf(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw unreadable(`Cannot read ${file}: ${messageOf(error)}. Check the file and its permissions.`, error);
  });
  if (!bytes) return [];
  return extname(path).toLowerCase() === '.properties'
    ? parseProperties(decode(bytes, file, 'latin1'), file)
    : parseYaml(decode(bytes, file), (line) => `${file}:${line}`);
}

async function bytesOf(path: string): Promise<Buffer> {
  const info = await stat(path);
  // Docker makes a folder where a mounted file is missing, and reading a pipe could wait for ever.
  if (!info.isFile()) throw new Error('it is not a file');
  if (info.size > MAX_FILE_BYTES) throw new Error('it is over the limit of 1 MiB');
  return readFile(path);
}

async function mustExist(path: string, kind: 'file' | 'folder'): Promise<void> {
  const info = await stat(path).catch(() => undefined);
  if (info?.isDirectory() !== (kind === 'folder')) throw unreadable(`There is no ${kind} ${path}. Check the path.`);
}

function unreadable(message: string, cause?: unknown): RibbonError {
  return new RibbonError('ERR_CONFIG_UNREADABLE', message, cause ? { cause } : {});
}

function shown(path: string): string {
  const nearby = relative('', path);
  return nearby.startsWith('..') || isAbsolute(nearby) ? path : nearby;
}
