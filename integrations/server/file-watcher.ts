import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** Watchers that need no argument to watch. The others take `watch` or `--watch`, as tsx and Nest's command do. */
const WATCHERS = /^(nodemon|node-dev|ts-node-dev|tsnd|tsc-watch|watchexec|entr)(\.[cm]?js)?$/;
const WATCH_ARGUMENT = /^(watch|--watch(-path)?(=(?!false$).*)?)$/;
/** A watcher may start the app through a shell, npm and another shell. */
const MOST_ANCESTORS = 4;

let isWatched: boolean | undefined;

/** Whether a file watcher runs this process. A watcher starts the next one only after this one has ended. */
export function isUnderFileWatcher(): boolean {
  // Node sets this variable for the child of `node --watch`.
  return (isWatched ??= Boolean(process.env.WATCH_REPORT_DEPENDENCIES) || hasWatchingAncestor());
}

/** `ownArguments` are the app's: a launcher that only passes on a "watch" is no watcher. */
export function isWatcher(command: readonly string[], ownArguments: readonly string[]): boolean {
  const programs = command.filter((word) => !word.startsWith('-')).slice(0, 2);
  if (programs.some((program) => WATCHERS.test(basename(program)))) return true;
  return command.slice(1).some((word) => WATCH_ARGUMENT.test(word) && !ownArguments.includes(word));
}

function hasWatchingAncestor(): boolean {
  try {
    for (let pid = process.ppid, depth = 0; pid > 0 && depth < MOST_ANCESTORS; depth++) {
      const { parent, command } = describeProcess(pid);
      if (isWatcher(command, process.argv)) return true;
      pid = parent;
    }
  } catch {
    // The system does not tell, so the app drains as it would in production.
  }
  return false;
}

function describeProcess(pid: number): { parent: number; command: string[] } {
  if (process.platform === 'linux') {
    const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, 'utf8');
    return { parent: Number(/^PPid:\s*(\d+)/m.exec(read('status'))?.[1]), command: read('cmdline').split('\0') };
  }
  const options = { encoding: 'utf8', stdio: 'pipe', timeout: 500 } as const;
  const line = execFileSync('/bin/ps', ['-o', 'ppid=', '-o', 'args=', '-p', String(pid)], options);
  const [parent, ...command] = line.trim().split(/\s+/);
  return { parent: Number(parent), command };
}
