import type { Basics } from '../basics.ts';
import { Journal } from './journal.ts';
import { lock } from './lock.ts';
import { locate, restore } from './restore.ts';

export interface StateFile {
  /** Writes what the store holds, and from then on each change. */
  keep(): Promise<void>;
  close(): Promise<void>;
}

/** Locks the file, and puts what it holds in the store. */
export async function openStateFile(stateFile: string, basics: Basics): Promise<StateFile> {
  const path = await locate(stateFile);
  const unlock = await lock(path, basics.warn);
  try {
    await restore(path, basics);
  } catch (error) {
    await unlock();
    throw error;
  }
  const journal = new Journal(path, basics);
  return { keep: () => journal.open(), close: () => journal.close().finally(unlock) };
}
