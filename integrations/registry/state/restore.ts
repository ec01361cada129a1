import { chmod, constants, copyFile, mkdir, readFile, realpath, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { messageOf, RibbonError } from '../../../core/index.ts';
import type { Basics } from '../parts.ts';
import { HEADER, readState, VERSION } from './format.ts';

export function unusable(path: string, problem: string, cause?: unknown): RibbonError {
  return new RibbonError('ERR_STATE_FILE', `The state file ${path} ${problem}`, { cause });
}

/** Puts the file's instances in the store, each with a fresh lease. Returns the file's real path. */
export async function restore(stateFile: string, { store, settings, warn }: Basics): Promise<string> {
  const { path, bytes } = await load(resolve(stateFile));
  const reading = readState(bytes);
  if (reading.kind === 'foreign') {
    const shape = `it must be UTF-8 with line feeds, and begin with the line ${HEADER.trim()}`;
    throw unusable(path, `is not a registry's, or is damaged: ${shape}. Move it away, or name another file.`);
  }
  if (reading.kind === 'newer') {
    const versions = `has format version ${reading.version}, and this ribbonkit reads ${VERSION}.`;
    throw unusable(path, `${versions} Upgrade ribbonkit, or move the file away.`);
  }
  const [first] = reading.damage;
  if (first) {
    const copy = await setAside(path);
    warn(
      `The state file ${path} is damaged, first at line ${first.line}: ${first.problem}. The registry starts with ` +
        `what could be read, and the file is kept as ${copy}. Check that your overrides are in place.`,
    );
  }
  for (const { instance, ownStatus } of reading.saved) {
    store.apply('registered', instance, ownStatus).unconfirmed = settings.peers.length > 0;
  }
  return path;
}

async function load(path: string): Promise<{ path: string; bytes: Buffer }> {
  try {
    await mkdir(dirname(path), { recursive: true });
    if (!(await stat(path)).isFile()) throw new Error('it is not a regular file');
    return { path: await realpath(path), bytes: await readFile(path) };
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return { path, bytes: Buffer.alloc(0) };
    throw unusable(path, `cannot be read: ${messageOf(cause)}. Name a file that this user may read and write.`, cause);
  }
}

async function setAside(path: string): Promise<string> {
  const copy = `${path}.damaged-${Date.now()}`;
  try {
    await copyFile(path, copy, constants.COPYFILE_EXCL);
    await chmod(copy, 0o600);
    return copy;
  } catch (cause) {
    throw unusable(path, `is damaged and cannot be set aside: ${messageOf(cause)}. Move it away.`, cause);
  }
}
