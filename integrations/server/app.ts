import cluster from 'node:cluster';
import type { IncomingMessage } from 'node:http';
import { RibbonError } from '../../core/index.ts';
import { invalidOption } from '../../plugins/shared/options.ts';
import { checkRibbon, createRouter, type Router } from '../http/router.ts';
import type { Ribbon } from '../ribbon/types.ts';
import { Lifecycle } from './lifecycle.ts';
import { Listing } from './listing.ts';
import { checkRegistrationOptions } from './options.ts';
import { asksFor, isUnder, type Paths, pathsOf } from './paths.ts';
import { LazyRequestRibbon } from './request-ribbon.ts';
import type { AppRegistration, RegistrationOptions, RequestRibbon } from './types.ts';

/** The answer of one of our own routes. */
export interface Answer {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** All that a framework's adapter needs. */
export class App {
  readonly #ribbon: Ribbon;
  readonly #name: string;
  readonly #paths: Paths;
  readonly #router: Router;
  readonly #listing: Listing;
  readonly #lifecycle: Lifecycle;
  #hasServed = false;

  constructor(ribbon: Ribbon, options: RegistrationOptions) {
    checkRibbon('registration', ribbon);
    checkRegistrationOptions(options);
    const { basePath: _inPaths, drainMs, closeTimeoutMs, signals, fetch, ...instance } = options;
    this.#router = createRouter('registration', ribbon, fetch);
    this.#ribbon = ribbon;
    this.#name = options.name;
    this.#paths = pathsOf(options);
    this.#listing = new Listing(ribbon, { ...instance, ...this.#paths });
    this.#lifecycle = new Lifecycle(ribbon, this.#listing, { name: options.name, drainMs, closeTimeoutMs, signals });
  }

  /**
   * Answers a request for the health or the info route. `url` is as it arrived, wherever the middleware is mounted.
   * Other requests are not even read: express gives each a shape of its own, so every look at one is slow.
   */
  answer(request: IncomingMessage & { baseUrl?: string }, url: string): Promise<Answer> | undefined {
    if (!this.#hasServed) this.#checkSetUp(request.baseUrl ?? '');
    const isHealth = asksFor(url, this.#paths.healthPath);
    if (!isHealth && !asksFor(url, this.#paths.infoPath)) return undefined;
    if (request.method !== 'GET' && request.method !== 'HEAD') return undefined;
    return isHealth ? this.#health() : this.#info();
  }

  ribbonFor(request: IncomingMessage): RequestRibbon {
    return new LazyRequestRibbon(this.#router, request);
  }

  /** Gives a middleware function the members of a registration. */
  equip<Middleware extends object>(middleware: Middleware): Middleware & AppRegistration {
    const [listing, lifecycle] = [this.#listing, this.#lifecycle];
    const members: AppRegistration = {
      get id() {
        return listing.handle?.id;
      },
      get status() {
        return lifecycle.isClosing ? 'DOWN' : (listing.handle?.status ?? 'STARTING');
      },
      registered: listing.registered,
      attach: (server) => lifecycle.attach(server),
      setStatus: (status) => listing.setStatus(status),
      setMetadata: (metadata) => listing.setMetadata(metadata),
      close: () => lifecycle.close(),
    };
    return Object.defineProperties(
      middleware as Middleware & AppRegistration,
      Object.getOwnPropertyDescriptors(members),
    );
  }

  async #health(): Promise<Answer> {
    const checked = await this.#listing.checkHealth();
    // A worker answers for a port that the others go on serving.
    const status = this.#lifecycle.isClosing && !cluster.isWorker ? 'DOWN' : checked;
    return json(status === 'UP' ? 200 : 503, { status });
  }

  async #info(): Promise<Answer> {
    return json(200, { app: { name: this.#name, instanceId: this.#listing.handle?.id } });
  }

  #checkSetUp(mountPath: string): void {
    this.#hasServed = true;
    const name = this.#name;
    if (!this.#lifecycle.isAttached && !this.#lifecycle.isClosing) {
      const message = `"${name}" serves requests but is not registered. Pass its server to attach(), as in attach(app.listen(port)).`;
      this.#ribbon.warn(new RibbonError('ERR_NOT_ATTACHED', message));
    }
    if (!isUnder(mountPath.toLowerCase(), this.#paths.healthPath.toLowerCase())) {
      const message = `"${name}" advertises ${this.#paths.healthPath}, but its middleware is mounted under ${mountPath}. Set "basePath".`;
      this.#ribbon.warn(new RibbonError('ERR_WRONG_BASE_PATH', message));
    }
  }
}

/** Both entry points export `registration`, so an editor easily imports the wrong one. */
export function wrongFramework(own: string, other: string): RibbonError {
  const advice = `On ${other}, import it from "ribbonkit/${other}".`;
  return invalidOption('registration', `this one is a middleware for ${own}. ${advice}`);
}

function json(status: number, value: unknown): Answer {
  const body = JSON.stringify(value);
  const headers = {
    'content-type': 'application/json; charset=utf-8',
    'content-length': String(Buffer.byteLength(body)),
    'cache-control': 'no-store',
  };
  return { status, headers, body };
}
