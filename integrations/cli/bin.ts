#!/usr/bin/env node
import { run } from './run.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** After the first signal the handlers are gone, so a second one ends the process at once. */
function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}

// A reader such as `head` may leave early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit();
  console.error(`ribbonkit: Cannot write the output (${error.code}). Check where it goes.`);
  process.exit(1);
});

// The client's sockets and timers never keep a process alive, so this does while a command runs.
const keepAlive = setInterval(() => {}, 60_000);
const { stdout, stderr, env } = process;
process.exitCode = await run(process.argv.slice(2), { stdout, stderr, env, stopRequested });
clearInterval(keepAlive);
