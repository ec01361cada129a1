import type { ServerResponse } from 'node:http';
import { type Ribbon, RibbonError } from '../ribbon/index.ts';
import { isUnder } from './routes.ts';
import type { HttpServer, NodeRequest } from './types.ts';

/** Warns of a middleware that is not attached, not mounted, or mounted away from the paths that it advertises. */
export class SetUpCheck {
  readonly #ribbon: Ribbon;
  readonly #name: string;
  readonly #healthPath: string;
  #isMounted = false;
  #hasServed = false;

  constructor(ribbon: Ribbon, name: string, healthPath: string) {
    this.#ribbon = ribbon;
    this.#name = name;
    this.#healthPath = healthPath;
  }

  /**
   * express and koa read a middleware's name when they mount it. That tells a missing middleware from one that a
   * request did not reach, because a route before it answered.
   */
  watchMounting(middleware: object): void {
    const name: unknown = Reflect.get(middleware, 'name');
    const get = (): unknown => {
      this.#isMounted = true;
      return name;
    };
    if (typeof middleware === 'function') Object.defineProperty(middleware, 'name', { get, configurable: true });
  }

  /** A middleware may be mounted inside a function of the app's, so only a request that bypasses it proves a fault. */
  onAttach(server: HttpServer): void {
    // A first `request` listener would change how an HTTP/2 server treats its streams.
    if (this.#isMounted || server.listenerCount('request') === 0) return;
    server.prependOnceListener('request', (_request: NodeRequest, response: ServerResponse) => {
      response.once('finish', () => {
        if (this.#isMounted || this.#hasServed) return;
        const advice = 'Mount it before the routes, as in app.use(registration).';
        this.#warn('ERR_NOT_MOUNTED', `is registered, but a request did not pass through its middleware. ${advice}`);
      });
    });
  }

  onRequest(request: NodeRequest & { baseUrl?: string }, isAttached: boolean): void {
    if (this.#hasServed) return;
    this.#hasServed = true;
    if (!isAttached) {
      const advice = 'Pass its server to attach(), as in attach(app.listen(port)).';
      this.#warn('ERR_NOT_ATTACHED', `serves requests but is not registered. ${advice}`);
    }
    const { baseUrl = '' } = request;
    if (!isUnder(baseUrl.toLowerCase(), this.#healthPath.toLowerCase())) {
      const problem = `advertises ${this.#healthPath}, but its middleware is mounted under ${baseUrl}.`;
      this.#warn('ERR_WRONG_BASE_PATH', `${problem} Set "basePath".`);
    }
  }

  #warn(code: RibbonError['code'], problem: string): void {
    this.#ribbon.warn(new RibbonError(code, `"${this.#name}" ${problem}`));
  }
}
