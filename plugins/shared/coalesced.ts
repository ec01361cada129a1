/**
 * Wraps a task so that its runs never overlap. Each call settles as a run does that began no earlier than the call,
 * and all the calls made during one run share a single run after it.
 *
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises';
 * import { coalesced } from 'ribbonkit/kit';
 *
 * const reload = coalesced(() => readFile('servers.json', 'utf8'));
 * await Promise.all([reload(), reload(), reload()]); // reads the file twice
 * ```
 */
export function coalesced<T>(task: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  let queued: Promise<T> | undefined;
  const runQueued = (): Promise<T> => {
    queued = undefined;
    return run();
  };
  const run = (): Promise<T> => {
    if (running) return (queued ??= running.then(runQueued, runQueued));
    // The task starts a moment later, so that it finds this run recorded if it asks for another.
    running = Promise.resolve()
      .then(task)
      .finally(() => (running = undefined));
    return running;
  };
  return run;
}
