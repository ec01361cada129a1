import { ClientRequest } from 'node:http';
import type { AxiosAdapter, AxiosError, AxiosResponse, AxiosStatic, InternalAxiosRequestConfig as Config } from 'axios';
import type { Attempt, Verdict } from '../../core/calls.ts';
import { RibbonError } from '../../core/index.ts';
import { discardBody, isReplayable, isStream, whenOver } from '../http/body.ts';
import type { HttpCall } from '../http/call.ts';
import { type Connection, watchConnection } from '../http/connection.ts';
import { headerText } from '../http/request.ts';
import type { Router } from '../http/router.ts';
import type { Route } from './route.ts';
import { judgeError, judgeResponse } from './verdict.ts';

/** One call to a service through axios. */
export class AxiosCall {
  readonly #axios: AxiosStatic;
  readonly #adapter: AxiosAdapter;
  readonly #config: Config;
  readonly #route: Route;
  /** By attempt number. */
  readonly #connections: (Connection | undefined)[] = [];
  /** The response inside the latest error, whose body may be an open stream. */
  #refused: AxiosResponse | undefined;

  constructor(axios: AxiosStatic, adapter: AxiosAdapter, config: Config, route: Route) {
    this.#axios = axios;
    this.#adapter = adapter;
    this.#config = config;
    this.#route = route;
  }

  async run(router: Router): Promise<AxiosResponse> {
    const config = this.#config;
    try {
      const call = router.call(this.#route.target, {
        method: config.method ?? 'get',
        replayable: isReplayable(config.data),
        isRetry: isFromAxiosRetry(config),
        options: config.ribbon,
        signal: config.signal as AbortSignal | undefined,
        header: (name) => headerText(config.headers.get(name)),
      });
      const response = await call.attempts.run(
        (attempt) => this.#send(call, attempt),
        (result, attempt) => this.#judge(call, result, attempt),
        discard,
      );
      discard(this.#refused);
      response.config = config;
      return response;
    } catch (error) {
      if ((error as AxiosError | undefined)?.response !== this.#refused) discard(this.#refused);
      throw this.#dress(error);
    } finally {
      // The caller's config names the service, so sending it again is balanced afresh.
      this.#route.restore(config);
    }
  }

  #send(call: HttpCall, attempt: Attempt): Promise<AxiosResponse> {
    discard(this.#refused);
    this.#config.cancelToken?.throwIfRequested();
    // A copy costs 2% of a call. Only an attempt with a signal of its own needs one, for the next can overlap it.
    const config = attempt.signal === call.signal ? this.#config : { ...this.#config, signal: attempt.signal };
    this.#route.point(config, attempt.server, (request) => {
      this.#connections[attempt.number] = watchConnection(request, call);
    });
    return this.#adapter(config);
  }

  #judge(call: HttpCall, result: PromiseSettledResult<AxiosResponse>, attempt: Attempt): Verdict {
    if (result.status === 'fulfilled') {
      if (isStream(result.value.data)) holdWhileStreaming(attempt, result.value);
      return judgeResponse(call, result.value);
    }
    const error = result.reason as AxiosError | undefined;
    discard(this.#refused);
    this.#refused = error?.response;
    return judgeError(call, attempt, error, this.#connections[attempt.number]);
  }

  /** Gives an error the shape that axios users and plug-ins expect. */
  #dress(error: unknown): unknown {
    if (error instanceof RibbonError) {
      return Object.assign(this.#axios.AxiosError.from(error, error.code, this.#config), { service: error.service });
    }
    if (this.#axios.isAxiosError(error)) {
      error.config = this.#config;
      if (error.response) error.response.config = this.#config;
    }
    return error;
  }
}

function holdWhileStreaming(attempt: Attempt, { data, request }: AxiosResponse): void {
  const release = attempt.hold();
  whenOver(data, () => release());
  // A body that nobody reads, such as an empty one, never ends. Its connection does.
  if (request instanceof ClientRequest) request.once('close', () => release());
}

function isFromAxiosRetry(config: Config): boolean {
  return Boolean((config as { 'axios-retry'?: { retryCount?: number } })['axios-retry']?.retryCount);
}

function discard(response: AxiosResponse | undefined): void {
  if (response) discardBody(response.data);
}
