import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Ribbon } from '../ribbon/types.ts';
import { App } from '../server/app.ts';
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
type Request = IncomingMessage & { originalUrl?: string; baseUrl?: string; ribbon?: RequestRibbon };

/** An express middleware that serves the health and info routes and sets `req.ribbon`. `attach` registers the app. */
export function registration(ribbon: Ribbon, options: RegistrationOptions): Middleware & AppRegistration {
  const app = new App(ribbon, options);
  return app.equip<Middleware>(function ribbonkit(req: Request, res, next) {
    req.ribbon = app.ribbonFor(req);
    const answer = app.answer(req.method, req.originalUrl ?? req.url ?? '', req.baseUrl);
    if (!answer) return next();
    answer.then(({ status, headers, body }) => res.writeHead(status, headers).end(body)).catch(next);
  });
}
