import cluster from 'node:cluster';
import type { Server } from 'node:net';
import { hostname } from 'node:os';
import { type InstanceOptions, type Registration, type Ribbon, RibbonError } from '../ribbon/index.ts';
import { InstanceState } from '../ribbon/instance-state.ts';

type AdvertisedOptions = Omit<InstanceOptions, 'port'> & { readonly port?: number };

/** What an app tells the registry. Unlike a `Registration`, it can be used before the port is known. */
export class Advertisement {
  readonly registered: Promise<void>;
  readonly state: InstanceState;
  /** Set after the first try. */
  registration: Registration | undefined;
  isRegistered = false;
  readonly #ribbon: Ribbon;
  readonly #withdrawn = new AbortController();
  readonly #options: AdvertisedOptions;
  #firstTry: Promise<unknown> | undefined;
  #resolve!: () => void;
  #reject!: (error: unknown) => void;

  constructor(ribbon: Ribbon, options: AdvertisedOptions) {
    this.#ribbon = ribbon;
    this.#options = options;
    this.state = new InstanceState(options, (warning) => ribbon.warn(warning));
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

  async withdraw(): Promise<void> {
    this.#reject(new RibbonError('ERR_CLOSED', `"${this.#options.name}" was closed before it was registered.`));
    this.#withdrawn.abort();
    await this.#firstTry;
    await this.registration?.close();
  }

  async #register(server: Server): Promise<void> {
    const address = server.address();
    const bound = typeof address === 'string' ? null : address;
    const { name, host, port = bound?.port, secure = 'setSecureContext' in server } = this.#options;
    if (port === undefined) {
      const message = `"${name}" listens on a Unix socket. Set the "port" option to the port that its callers use.`;
      throw new RibbonError('ERR_INVALID_OPTION', message);
    }
    // Behind a port mapping, the host differs too.
    if (bound && port !== bound.port && host === undefined) {
      const message = `"${name}" listens on port ${bound.port} but advertises ${port}. Listen on that port or leave "port" out; behind a port mapping, set "host" too.`;
      this.#ribbon.warn(new RibbonError('ERR_PORT_MISMATCH', message));
    }
    let { id } = this.#options;
    // Workers share a port. Under one id, the first to stop would withdraw them all.
    if (cluster.worker) id = `${id ?? `${host ?? hostname()}:${name}:${port}`}:worker-${cluster.worker.id}`;
    const { signal } = this.#withdrawn;
    this.registration = await this.#ribbon.register({
      ...this.#options,
      // `state` is not a public option, and a spread gets it past the compiler's check for excess properties.
      ...{ state: this.state },
      id,
      port,
      secure,
      boundAddress: bound?.address,
      signal,
    });
    this.registration.registered.then(this.#resolve, this.#reject);
  }
}
