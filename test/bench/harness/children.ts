import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export interface Child {
  pid: number;
  /** Calls a function that the child's module exports, and gives its result. */
  call<Result = number>(name: string, ...args: unknown[]): Promise<Result>;
  stop(): Promise<void>;
}

const HOST = new URL('host.js', import.meta.url);

/**
 * Loads a JavaScript module in a process of its own: plain Node with `gc()`, where `ribbonkit` is the built package.
 * The process ends with the benchmark at the latest. A `launcher` is a command that runs Node for us.
 */
export function start(module: URL, { nodeOptions = [] as string[], env = {}, launcher = [] as string[] } = {}): Child {
  const [execPath, ...launcherArguments] = [...launcher, process.execPath];
  const child = fork(HOST, [module.href], {
    execPath,
    execArgv: [...launcherArguments, '--expose-gc', ...nodeOptions],
    env: { ...process.env, ...env },
    serialization: 'advanced',
  });
  const exited = once(child, 'exit');
  const waiting = new Map<number, (reply: { result?: unknown; error?: unknown }) => void>();
  let calls = 0;
  child.on('message', (reply: { id: number }) => waiting.get(reply.id)?.(reply));
  child.on('exit', (code, signal) => {
    const error = new Error(`${fileURLToPath(module)} ended with ${signal ?? code} before it answered`);
    for (const settle of waiting.values()) settle({ error });
  });

  return {
    pid: child.pid!,
    call: (name, ...args) =>
      new Promise((resolve, reject) => {
        const id = calls++;
        waiting.set(id, ({ result, error }) => {
          waiting.delete(id);
          if (error) reject(error);
          else resolve(result as never);
        });
        child.send({ id, name, args }, (error) => error && reject(error));
      }),
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}

/** Makes one call in a new process, for what is measured cold. */
export async function callFresh<Result = number>(module: URL, name: string, ...args: unknown[]): Promise<Result> {
  const child = start(module);
  try {
    return await child.call<Result>(name, ...args);
  } finally {
    await child.stop();
  }
}
