import type { ExtendableContext, Next } from 'koa';
import { invalidOption } from '../../plugins/kit/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { type AppRegistration, createAdapter, type RegistrationOptions, type RequestRibbon } from '../server/index.ts';

export type { AppRegistration, RegistrationOptions, RequestRibbon } from '../server/index.ts';

declare module 'koa' {
  interface ExtendableContext {
    /** Set by ribbonkit's `registration` middleware. */
    ribbon: RequestRibbon;
  }
}

/** Says nothing of state or context, so that the app keeps its own types for them. */
type Middleware = (ctx: ExtendableContext, next: Next) => Promise<void>;

/** Several entry points export `registration`, so an editor easily imports the wrong one. */
const WRONG_FRAMEWORK = 'this one is a middleware for koa. On express, import it from "ribbonkit/express".';

/**
 * A koa middleware that serves the health and info routes and sets `ctx.ribbon`. `attach` registers the app.
 *
 * @example
 * ```ts
 * import Koa from 'koa';
 * import { createRibbon } from 'ribbonkit';
 * import { eureka } from 'ribbonkit/eureka';
 * import { registration } from 'ribbonkit/koa';
 *
 * const orders = registration(createRibbon({ plugins: [eureka()] }), { name: 'orders' });
 * await orders.attach(new Koa().use(orders).listen(3000));
 * ```
 */
export function registration(ribbon: Ribbon, options: RegistrationOptions): Middleware & AppRegistration {
  const adapter = createAdapter(ribbon, options);
  return adapter.equip<Middleware>(function ribbonkit(ctx, next) {
    if (typeof next !== 'function') throw invalidOption('registration', WRONG_FRAMEWORK);
    ctx.ribbon = adapter.ribbonFor(ctx.req);
    const answer = adapter.answer(ctx.req, ctx.res, ctx.originalUrl);
    if (!answer) return next();
    return answer.then(({ status, headers, body }) => {
      ctx.status = status;
      ctx.set(headers);
      ctx.body = body;
    });
  });
}
