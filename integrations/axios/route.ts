import type { ClientRequest } from 'node:http';
import type { InternalAxiosRequestConfig as Config } from 'axios';
import type { Server } from '../../core/index.ts';
import { isSecure, type Target, urlOn } from '../http/target.ts';
import { observingAgent } from './agent.ts';

export type OriginField = 'baseURL' | 'url';

const ABSOLUTE_URL = /^([a-z][a-z\d+.-]*:)?\/\//i;

/** Only the field that holds the origin is rewritten, so axios joins the two as it always does. */
export function originField({ baseURL, url, allowAbsoluteUrls }: Config): OriginField {
  return baseURL && (allowAbsoluteUrls === false || !ABSOLUTE_URL.test(url ?? '')) ? 'baseURL' : 'url';
}

/** The fields of a config that say where a request goes: it points them at a server, and puts them back. */
export class Route {
  readonly target: Target;
  readonly #field: OriginField;
  readonly #url: string | undefined;
  readonly #httpAgent: unknown;
  readonly #httpsAgent: unknown;
  readonly #skipsProxy: boolean;

  constructor(config: Config, field: OriginField, target: Target, isExemptFromProxy: boolean) {
    this.target = target;
    this.#field = field;
    this.#url = config[field];
    this.#httpAgent = config.httpAgent;
    this.#httpsAgent = config.httpsAgent;
    this.#skipsProxy = isExemptFromProxy && config.proxy === undefined;
  }

  point(config: Config, server: Server, observe: (request: ClientRequest) => void): void {
    config[this.#field] = urlOn(server, this.target);
    if (isSecure(this.target, server)) config.httpsAgent = observingAgent(this.#httpsAgent, true, observe);
    else config.httpAgent = observingAgent(this.#httpAgent, false, observe);
    if (this.#skipsProxy) config.proxy = false;
  }

  restore(config: Config): void {
    config[this.#field] = this.#url;
    if (config.httpAgent) config.httpAgent = this.#httpAgent;
    if (config.httpsAgent) config.httpsAgent = this.#httpsAgent;
    if (this.#skipsProxy) config.proxy = undefined;
  }
}
