import { once } from 'node:events';
import type { Server } from 'node:http';
import { RibbonError, systemClock } from '../../core/index.ts';
import { invalidOption } from '../../plugins/shared/options.ts';
import type { Ribbon } from '../ribbon/types.ts';
import type { Listing } from './listing.ts';
import { Shutdown } from './shutdown.ts';
import { closeOnSignals, type Stoppable } from './signals.ts';
import type { RegistrationOptions } from './types.ts';

type Settings = Pick<RegistrationOptions, 'name' | 'drainMs' | 'closeTimeoutMs' | 'signals'>;

interface Attachment {
  readonly server: Server;
  readonly ignoreSignals: () => void;
  /** Set once the server listens. */
  shutdown?: Shutdown;
}

/** Ties an app's entry in the registry to its server and to the process's signals. */
export class Lifecycle implements Stoppable {
  readonly #ribbon: Ribbon;
  readonly #listing: Listing;
  readonly #settings: Settings;
  readonly #closeAsked = new AbortController();
  #attachment: Attachment | undefined;
  #closing: Promise<void> | undefined;

  constructor(ribbon: Ribbon, listing: Listing, settings: Settings) {
    this.#ribbon = ribbon;
    this.#listing = listing;
    this.#settings = settings;
  }

  get isAttached(): boolean {
    return this.#attachment !== undefined;
  }

  get isClosing(): boolean {
    return this.#closeAsked.signal.aborted;
  }

  async attach(server: Server): Promise<void> {
    const { name, signals = ['SIGTERM', 'SIGINT'] } = this.#settings;
    if (typeof server?.closeAllConnections !== 'function') {
      throw invalidOption('attach', 'its argument must be an http or https server, such as app.listen() returns.');
    }
    if (this.isClosing) throw new RibbonError('ERR_CLOSED', `"${name}" is closed. Make a new registration().`);
    if (this.#attachment) {
      const message = `"${name}" is attached already. Make one registration() for each server.`;
      throw new RibbonError('ERR_ALREADY_ATTACHED', message);
    }
    const attachment: Attachment = { server, ignoreSignals: closeOnSignals(this, [...new Set(signals || [])]) };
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
    server.once('close', () => void this.close());
    await this.#listing.publish(server);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#stop());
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

  async #stop(): Promise<void> {
    this.#closeAsked.abort();
    const { server, shutdown, ignoreSignals } = this.#attachment ?? {};
    if (shutdown) {
      await this.#shutDown(shutdown);
    } else {
      if (server?.listening) server.close();
      else server?.once('listening', () => server.close());
      await this.#listing.withdraw();
    }
    ignoreSignals?.();
  }

  async #shutDown(shutdown: Shutdown): Promise<void> {
    const { name, drainMs, closeTimeoutMs } = this.#settings;
    const listing = this.#listing;
    // An app that was never listed has callers only if they found it some other way.
    const unlistedDrainMs = shutdown.hasBeenCalled ? drainMs : 0;
    const wasCutShort = await shutdown.run({
      withdraw: () => listing.withdraw(),
      drainMs: () => (listing.isRegistered ? (drainMs ?? listing.handle?.drainMs) : unlistedDrainMs) ?? 0,
      closeTimeoutMs,
    });
    if (!wasCutShort) return;
    const message = `"${name}" cut off connections that were still open at its deadline. End streams and WebSockets before closing, or raise "closeTimeoutMs".`;
    this.#ribbon.warn(new RibbonError('ERR_CLOSE_TIMEOUT', message));
  }
}
