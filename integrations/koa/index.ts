import type { ExtendableContext, Next } from 'koa';
import type { Ribbon } from '../ribbon/types.ts';
import { App, wrongFramework } from '../server/app.ts';
import type { AppRegistration, RegistrationOptions, RequestRibbon } from '../server/types.ts';

export type { AppRegistration, RegistrationOptions, RequestRibbon } from '../server/types.ts';

declare module 'koa' {
  interface ExtendableContext {
    /** Set by ribbonkit's `registration` middleware. */
    ribbon: RequestRibbon;
  }
}

/** Says nothing of state or context, so that the app keeps its own types for them. */
type Middleware = (ctx: ExtendableContext, next: Next) => Promise<void>;

/** A koa middleware that serves the health and info routes and sets `ctx.ribbon`. `attach` registers the app. */
export function registration(ribbon: Ribbon, options: RegistrationOptions): Middleware & AppRegistration {
  const app = new App(ribbon, options);
  return app.equip<Middleware>(function ribbonkit(ctx, next) {
    if (typeof next !== 'function') throw wrongFramework('koa', 'express');
    ctx.ribbon = app.ribbonFor(ctx.req);
    const answer = app.answer(ctx.req, ctx.originalUrl);
    if (!answer) return next();
    return answer.then(({ status, headers, body }) => {
      ctx.status = status;
      ctx.set(headers);
      ctx.body = body;
    });
  });
}
