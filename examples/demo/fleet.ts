import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';

/** The instances of "orders", each in a process of its own. */
export class Fleet {
  readonly #registryUrl: string;
  readonly #processes = new Map<string, ChildProcess>();

  constructor(registryUrl: string) {
    this.#registryUrl = registryUrl;
  }

  /** Resolves once the registry has the instance. Its id starts with its framework: express-1, koa-1. */
  start(id: string): Promise<void> {
    const child = fork(new URL('instance.js', import.meta.url), [id, this.#registryUrl]);
    this.#processes.set(id, child);
    return new Promise((resolve, reject) => {
      child.once('message', () => resolve()).once('exit', () => reject(new Error(`${id} did not start`)));
    });
  }

  /** Resolves once the process has ended. */
  async stop(id: string, signal: NodeJS.Signals): Promise<void> {
    const child = this.#processes.get(id);
    if (child?.kill(signal)) await once(child, 'exit');
  }

  async close(): Promise<void> {
    await Promise.all([...this.#processes.keys()].map((id) => this.stop(id, 'SIGKILL')));
  }
}
