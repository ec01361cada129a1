import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Ribbon } from '../ribbon/types.ts';
import { App, wrongFramework } from '../server/app.ts';
import type { AppRegistration, RegistrationOptions, RequestRibbon } from '../server/types.ts';

export type { AppRegistration, RegistrationOptions, RequestRibbon } from '../server/types.ts';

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

/** An express middleware that serves the health and info routes and sets `req.ribbon`. `attach` registers the app. */
export function registration(ribbon: Ribbon, options: RegistrationOptions): Middleware & AppRegistration {
  const app = new App(ribbon, options);
  return app.equip<Middleware>(function ribbonkit(req: Request, res, next) {
    if (typeof next !== 'function') throw wrongFramework('express', 'koa');
    req.ribbon = app.ribbonFor(req);
    const answer = app.answer(req, req.originalUrl ?? req.url ?? '');
    if (!answer) return next();
    answer.then(({ status, headers, body }) => res.writeHead(status, headers).end(body)).catch(next);
  });
}
