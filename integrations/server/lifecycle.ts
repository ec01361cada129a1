import { once } from 'node:events';
import { messageOf, systemClock } from '../../plugins/kit/index.ts';
import { type Ribbon, RibbonError } from '../ribbon/index.ts';
import { isUnderFileWatcher } from './file-watcher.ts';
import { checkServer } from './options.ts';
import type { Advertisement } from './advertisement.ts';
import type { Routes } from './routes.ts';
import { Shutdown } from './shutdown.ts';
import { Siblings } from './siblings.ts';
import { closeOnSignals, type Stoppable } from './signals.ts';
import type { Framework, HttpServer, RegistrationOptions } from './types.ts';

/** An app that was never registered has no callers to wait for, unless its traffic shows that it has. */
const UNREGISTERED_DRAIN_MS = 250;

interface LifecycleOptions extends Pick<RegistrationOptions, 'name' | 'drainMs' | 'closeTimeoutMs' | 'signals'> {
  readonly routes: Routes;
  readonly framework: Framework;
}

interface Attachment {
  readonly server: HttpServer;
  readonly ignoreSignals: () => void;
  /** Both are set once the server listens. */
  shutdown?: Shutdown;
  siblings?: Siblings;
}

/** Ties an app's registration to its server and to the process's signals. */
export class Lifecycle implements Stoppable {
  readonly #ribbon: Ribbon;
  readonly #advertisement: Advertisement;
  readonly #options: LifecycleOptions;
  readonly #closeAsked = new AbortController();
  #attachment: Attachment | undefined;
  #stopping: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(ribbon: Ribbon, advertisement: Advertisement, options: LifecycleOptions) {
    this.#ribbon = ribbon;
    this.#advertisement = advertisement;
    this.#options = options;
  }

  get isAttached(): boolean {
    return this.#attachment !== undefined;
  }

  get isClosing(): boolean {
    return this.#stopping !== undefined;
  }

  /** A cluster worker's port stays open, and healthy, for as long as a sibling serves it. */
  get isPortClosing(): boolean {
    return this.isClosing && !this.#attachment?.siblings?.isAnyServing();
  }

  async attach(server: HttpServer, onListening: () => void): Promise<void> {
    const { name, signals } = this.#options;
    checkServer(server);
    if (this.isClosing) throw new RibbonError('ERR_CLOSED', `"${name}" is closed. Make a new registration().`);
    if (this.#attachment) {
      const message = `"${name}" is attached already. Make one registration() for each server.`;
      throw new RibbonError('ERR_ALREADY_ATTACHED', message);
    }
    const attachment: Attachment = { server, ignoreSignals: closeOnSignals(this, signals) };
    this.#attachment = attachment;

    try {
      if (!server.listening) await once(server, 'listening', { signal: this.#closeAsked.signal });
    } catch (error) {
      if (this.isClosing) return;
      // The port may be taken; the app can try another.
      attachment.ignoreSignals();
      this.#attachment = undefined;
      throw error;
    }
    if (this.isClosing) return;
    attachment.shutdown = new Shutdown(server, systemClock);
    attachment.siblings = Siblings.join(server);
    server.once('close', () => void this.#stop());
    onListening();
    await this.#advertisement.publish(server);
  }

  /** Begins the stop, and resolves once no new request can arrive. */
  async drain(): Promise<void> {
    const stopped = this.#stop();
    await Promise.race([stopped, this.#attachment?.shutdown?.drained ?? stopped]);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#closeFramework().then(() => this.#stop()));
  }

  skipDrain(): void {
    this.#attachment?.shutdown?.skipDrain();
  }

  hurry(): void {
    this.#attachment?.shutdown?.hurry();
  }

  beforeExit(): Promise<void> {
    return this.#ribbon.close();
  }

  warnOfLingering(signal: NodeJS.Signals): void {
    const problem = `"${this.#options.name}" has stopped, but the process still runs: it has a ${signal} handler of its own, so ribbonkit leaves the exit to it.`;
    const advice = 'Close what is still open in that handler, or call process.exit() there.';
    this.#ribbon.warn(new RibbonError('ERR_STILL_RUNNING', `${problem} ${advice}`));
  }

  async #closeFramework(): Promise<void> {
    await this.drain();
    try {
      await this.#options.framework.close?.();
    } catch (cause) {
      const message = `"${this.#options.name}" has stopped, but its framework failed to close: ${messageOf(cause)}`;
      this.#ribbon.warn(new RibbonError('ERR_CLOSE_FAILED', message, { cause }));
    }
  }

  #stop(): Promise<void> {
    return (this.#stopping ??= this.#stopServer());
  }

  async #stopServer(): Promise<void> {
    this.#closeAsked.abort();
    const { server, shutdown, siblings, ignoreSignals } = this.#attachment ?? {};
    siblings?.leave();
    if (shutdown) {
      await this.#shutDown(shutdown, siblings);
    } else {
      if (server?.listening) server.close();
      else server?.once('listening', () => server.close());
      await this.#advertisement.withdraw();
    }
    ignoreSignals?.();
  }

  async #shutDown(shutdown: Shutdown, siblings: Siblings | undefined): Promise<void> {
    const { name, drainMs, closeTimeoutMs, routes } = this.#options;
    const advertisement = this.#advertisement;
    const wasCutShort = await shutdown.run({
      withdraw: () => advertisement.withdraw(),
      drainMs() {
        if (advertisement.isRegistered) return drainMs ?? advertisement.registration?.drainMs ?? 0;
        return shutdown.hasBeenCalled ? (drainMs ?? UNREGISTERED_DRAIN_MS) : 0;
      },
      ...(drainMs === undefined && {
        prolongsDrain: (request) => !routes.isHealthCheck(request),
        canSkipDrain: () => isUnderFileWatcher() || siblings?.isAnyServing() === true,
      }),
      closeTimeoutMs,
    });
    if (!wasCutShort) return;
    const message = `"${name}" cut off connections that were still open at its deadline. End long requests before closing, or raise "closeTimeoutMs".`;
    this.#ribbon.warn(new RibbonError('ERR_CLOSE_TIMEOUT', message));
  }
}
