import type { IncomingMessage, ServerResponse } from 'node:http';
import type { RegistrySettings } from '../options.ts';
import type { User } from '../users.ts';
import { type Guard, guard } from './guards.ts';

/** Applies the guards of the current settings: to each new request, and after a reload to the open streams too. */
export class Gate {
  readonly #onLoopback: boolean;
  /** Reads whose reply has not ended. A watcher's or a dashboard's goes on for days. */
  readonly #reads = new Set<ServerResponse>();
  #guard: Guard;

  constructor(settings: RegistrySettings, onLoopback: boolean) {
    this.#onLoopback = onLoopback;
    this.#guard = guard(settings, onLoopback);
  }

  /** Gives the user of a request, or throws a `Refusal`. */
  admit(request: IncomingMessage, response: ServerResponse): User {
    const user = this.#guard(request);
    if (request.method === 'GET') {
      this.#reads.add(response);
      request.on('close', () => this.#reads.delete(response));
    }
    return user;
  }

  reconfigure(settings: RegistrySettings): void {
    this.#guard = guard(settings, this.#onLoopback);
    for (const response of this.#reads) {
      try {
        this.#guard(response.req);
      } catch {
        response.destroy();
      }
    }
  }
}
