import type { IncomingMessage, ServerResponse } from 'node:http';
import { invalidOption } from '../../plugins/kit/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { type AppRegistration, createAdapter, type RegistrationOptions, type RequestRibbon } from '../server/index.ts';

export type { AppRegistration, RegistrationOptions, RequestRibbon } from '../server/index.ts';

declare global {
  namespace Express {
    interface Request {
      /** Set by ribbonkit's `registration` middleware. */
      ribbon: RequestRibbon;
    }
  }
}

/** In Node's own types, so that it fits express 4 and 5 alike and leaves their route parameters typed. */
type Middleware = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;
type Request = IncomingMessage & { originalUrl?: string; ribbon?: RequestRibbon };

/** Several entry points export `registration`, so an editor easily imports the wrong one. */
const WRONG_FRAMEWORK = 'this one is a middleware for express. On koa, import it from "ribbonkit/koa".';

/**
 * An express middleware that serves the health and info routes and sets `req.ribbon`. `attach` registers the app.
 *
 * @example
 * ```ts
 * import express from 'express';
 * import { createRibbon } from 'ribbonkit';
 * import { eureka } from 'ribbonkit/eureka';
 * import { registration } from 'ribbonkit/express';
 *
 * const orders = registration(createRibbon({ plugins: [eureka()] }), { name: 'orders' });
 * await orders.attach(express().use(orders).listen(3000));
 * ```
 */
export function registration(ribbon: Ribbon, options: RegistrationOptions): Middleware & AppRegistration {
  const adapter = createAdapter(ribbon, options);
  return adapter.equip<Middleware>(function ribbonkit(req: Request, res, next) {
    if (typeof next !== 'function') throw invalidOption('registration', WRONG_FRAMEWORK);
    req.ribbon = adapter.ribbonFor(req);
    const answer = adapter.answer(req, res, req.originalUrl);
    if (!answer) return next();
    answer.then(({ status, headers, body }) => res.writeHead(status, headers).end(body)).catch(next);
  });
}
