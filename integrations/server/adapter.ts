import { APP_METADATA } from '../http/identity.ts';
import { createRouter } from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { answerIfNotFound, json } from './answers.ts';
import { Lifecycle } from './lifecycle.ts';
import { IdentityCheck } from './misdirected.ts';
import { checkRegistrationOptions } from './options.ts';
import { Advertisement } from './advertisement.ts';
import { LazyRequestRibbon } from './request-ribbon.ts';
import { type Route, Routes } from './routes.ts';
import { SetUpCheck } from './set-up-check.ts';
import type { Answer, Framework, RegistrationOptions, ServerAdapter, ServerRegistration } from './types.ts';

const OPTIONS: Answer = { status: 200, headers: { allow: 'GET, HEAD, OPTIONS', 'content-length': '0' }, body: '' };

/**
 * Makes all that the adapter of a server framework needs: the health routes, the registration and the graceful stop.
 *
 * @example
 * ```ts
 * import type { IncomingMessage, ServerResponse } from 'node:http';
 * import type { Ribbon } from 'ribbonkit';
 * import { createAdapter, type RegistrationOptions } from 'ribbonkit/server';
 *
 * export function registration(ribbon: Ribbon, options: RegistrationOptions) {
 *   const adapter = createAdapter(ribbon, options);
 *   return adapter.equip(async (req: IncomingMessage, res: ServerResponse, next: () => void) => {
 *     const answer = await adapter.answer(req, res);
 *     if (answer) res.writeHead(answer.status, answer.headers).end(answer.body);
 *     else next();
 *   });
 * }
 * ```
 */
export function createAdapter(ribbon: Ribbon, options: RegistrationOptions, framework: Framework = {}): ServerAdapter {
  checkRegistrationOptions(ribbon, options);
  const { basePath: _inRoutes, drainMs, closeTimeoutMs, signals, fetch, ...instance } = options;
  const { name } = instance;
  const router = createRouter('registration', ribbon, fetch);
  const routes = new Routes(options);
  const identity = new IdentityCheck(options);
  const metadata = { ...instance.metadata, [APP_METADATA]: name };
  const advertisement = new Advertisement(ribbon, { ...instance, ...routes.advertised, metadata });
  const lifecycle = new Lifecycle(ribbon, advertisement, { name, drainMs, closeTimeoutMs, signals, routes, framework });
  const setUp = framework.isAutomatic ? undefined : new SetUpCheck(ribbon, name, routes.advertised);

  async function answerTo({ kind }: Route): Promise<Answer> {
    if (kind === 'info') return json(200, { app: { name, instanceId: advertisement.registration?.id } });
    const checked = await advertisement.state.checkHealth();
    const status = lifecycle.isPortClosing ? 'DOWN' : checked;
    return json(status === 'UP' ? 200 : 503, { status });
  }

  const ribbonFor: ServerAdapter['ribbonFor'] = (request) => new LazyRequestRibbon(router, request);
  const members: ServerRegistration = {
    get id() {
      return advertisement.registration?.id;
    },
    get status() {
      return lifecycle.isClosing ? 'DOWN' : (advertisement.registration?.status ?? 'STARTING');
    },
    registered: advertisement.registered,
    attach: (server) =>
      lifecycle.attach(server, () => {
        identity.onAttach(server);
        setUp?.onAttach(server);
      }),
    setStatus: (status) => advertisement.state.setStatus(status),
    setMetadata: (changes) => advertisement.state.setMetadata(changes),
    close: () => lifecycle.close(),
    ribbonFor,
  };

  return {
    answer(request, response, url = request.url ?? '') {
      setUp?.onRequest(request, lifecycle.isAttached || lifecycle.isClosing);
      const refusal = identity.refusalOf(request);
      if (refusal) return Promise.resolve(refusal);
      const route = routes.find(url);
      if (!route) return undefined;
      const isRead = request.method === 'GET' || request.method === 'HEAD';
      if (isRead && !route.isFallback) return answerTo(route);
      if (isRead) answerIfNotFound(response, () => answerTo(route));
      // Spring Boot Admin finds the routes with OPTIONS. The app goes first, since this may be a CORS preflight.
      else if (request.method === 'OPTIONS') answerIfNotFound(response, async () => OPTIONS);
      return undefined;
    },
    ribbonFor,
    equip<Target extends object>(target: Target) {
      setUp?.watchMounting(target);
      return Object.defineProperties(target as Target & ServerRegistration, Object.getOwnPropertyDescriptors(members));
    },
    drain: () => lifecycle.drain(),
  };
}
