import cluster from 'node:cluster';
import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import type { Server } from 'node:net';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * The cluster workers that serve one port and are not stopping.
 *
 * Workers can reach each other only through their primary, which may be PM2's daemon and runs no code of ours. So each
 * keeps an empty file, named after its process id, in a temporary folder for that port. Wherever that fails, a worker
 * sees no sibling, and drains as a lone process does.
 */
export class Siblings {
  readonly #folder: string;

  private constructor(folder: string) {
    this.#folder = folder;
  }

  static join(server: Server): Siblings | undefined {
    if (!cluster.isWorker) return undefined;
    const port = JSON.stringify([hostname(), process.ppid, server.address()]);
    const folder = join(tmpdir(), `ribbonkit-workers-${createHash('sha256').update(port).digest('hex').slice(0, 16)}`);
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      // The temporary folder is shared, so another user could have made this one.
      if (process.geteuid && lstatSync(folder).uid !== process.geteuid()) return undefined;
      writeFileSync(join(folder, String(process.pid)), '');
    } catch {
      return undefined;
    }
    const siblings = new Siblings(folder);
    process.once('exit', siblings.leave);
    return siblings;
  }

  isAnyServing(): boolean {
    try {
      return readdirSync(this.#folder).some((name) => isRunning(Number(name)));
    } catch {
      return false;
    }
  }

  /** Removes this worker's file, those of workers that were killed, and the folder after the last. */
  readonly leave = (): void => {
    process.off('exit', this.leave);
    try {
      for (const name of readdirSync(this.#folder)) {
        if (Number(name) === process.pid || !isRunning(Number(name))) rmSync(join(this.#folder, name), { force: true });
      }
      rmdirSync(this.#folder);
    } catch {
      // Siblings still have their files in it.
    }
  };
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}
