import cluster from 'node:cluster';
import type { Server } from 'node:http';
import { hostname } from 'node:os';
import { type InstanceStatus, RibbonError } from '../../core/index.ts';
import type { InstanceOptions } from '../ribbon/instance-options.ts';
import { InstanceState } from '../ribbon/instance-state.ts';
import type { Registration } from '../ribbon/registration.ts';
import type { Ribbon } from '../ribbon/types.ts';

type Draft = Omit<InstanceOptions, 'port'> & { readonly port?: number };

/** An app's entry in the registry. Unlike a `Registration`, it can be used before the port is known. */
export class Listing {
  readonly registered: Promise<void>;
  /** Set after the first try. */
  handle: Registration | undefined;
  isRegistered = false;
  readonly #ribbon: Ribbon;
  readonly #withdrawn = new AbortController();
  readonly #draft: Draft;
  readonly #state: InstanceState;
  #firstTry: Promise<unknown> | undefined;
  #resolve!: () => void;
  #reject!: (error: unknown) => void;

  constructor(ribbon: Ribbon, draft: Draft) {
    this.#ribbon = ribbon;
    this.#draft = draft;
    this.#state = new InstanceState(draft, (warning) => ribbon.warn(warning));
    this.registered = new Promise((resolve, reject) => ([this.#resolve, this.#reject] = [resolve, reject]));
    this.registered.then(
      () => (this.isRegistered = true),
      () => {},
    );
  }

  async publish(server: Server): Promise<void> {
    const registering = this.#register(server);
    this.#firstTry = registering.catch(this.#reject);
    await registering;
  }

  setStatus(status: InstanceStatus): Promise<void> {
    return this.#state.setStatus(status);
  }

  setMetadata(changes: Readonly<Record<string, string | undefined>>): Promise<void> {
    return this.#state.setMetadata(changes);
  }

  /** The app's own status, checked now. */
  checkHealth(): Promise<InstanceStatus> {
    return this.#state.checkHealth();
  }

  async withdraw(): Promise<void> {
    this.#reject(new RibbonError('ERR_CLOSED', `"${this.#draft.name}" was closed before it was registered.`));
    this.#withdrawn.abort();
    await this.#firstTry;
    await this.handle?.close();
  }

  async #register(server: Server): Promise<void> {
    const address = server.address();
    const bound = typeof address === 'string' ? null : address;
    const { name, host, port = bound?.port, secure = 'setSecureContext' in server } = this.#draft;
    if (port === undefined) {
      const message = `"${name}" listens on a Unix socket. Set the "port" option to the port that its callers use.`;
      throw new RibbonError('ERR_INVALID_OPTION', message);
    }
    // Behind a port mapping, the host differs too.
    if (bound && port !== bound.port && host === undefined) {
      const message = `"${name}" listens on port ${bound.port} but advertises ${port}. Listen on that port or leave "port" out; behind a port mapping, set "host" too.`;
      this.#ribbon.warn(new RibbonError('ERR_PORT_MISMATCH', message));
    }
    let { id } = this.#draft;
    // Workers share a port. Under one id, the first to stop would withdraw them all.
    if (cluster.worker) id = `${id ?? `${host ?? hostname()}:${name}:${port}`}:worker-${cluster.worker.id}`;
    const { signal } = this.#withdrawn;
    this.handle = await this.#ribbon.register({
      ...this.#draft,
      ...{ state: this.#state },
      id,
      port,
      secure,
      boundAddress: bound?.address,
      signal,
    });
    this.handle.registered.then(this.#resolve, this.#reject);
  }
}
