// Only compiled, never run: once as an ES module, once as CommonJS. Each @ts-expect-error must find its error.
import axios, { type AxiosInstance, type AxiosResponse } from 'axios';
import express from 'express';
import got, { type Got } from 'got';
import Koa from 'koa';
import { createRibbon, type IRule, type Server } from 'ribbonkit';
import * as forAxios from 'ribbonkit/axios';
import { eureka } from 'ribbonkit/eureka';
import * as forExpress from 'ribbonkit/express';
import * as forFetch from 'ribbonkit/fetch';
import * as forGot from 'ribbonkit/got';
import * as forKoa from 'ribbonkit/koa';
import { startRegistry } from 'ribbonkit/registry';
import * as forUndici from 'ribbonkit/undici';
import { Agent, request } from 'undici';

/** Compiles only if `Actual` is exactly `Expected`; `any` is not. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...same: Same<Actual, Expected> extends true ? [] : [never]
) => void;
// @ts-expect-error the helper itself can fail
is<string>()(JSON.parse(''));

const first: IRule = { prepare: (servers) => () => servers[0] };
const ribbon = createRibbon({
  plugins: [eureka({ serviceUrls: ['http://localhost:8761/eureka'] })],
  services: { billing: { servers: ['a.example:8080'], rule: first } },
});
is<Promise<number>>()(ribbon.execute('billing', (server) => server.port));
ribbon.on('serverEjected', (event) => is<Server>()(event.server));

// The end of a hold takes a verdict, and still fits a callback that is given something else.
void ribbon.attempts('billing').run((attempt) => {
  attempt.hold()('failure');
  return Promise.resolve(7).then(attempt.hold());
});

// A variable that may be unset can be passed as it is, even under exactOptionalPropertyTypes.
const { UNSET } = process.env;
createRibbon({ zone: UNSET, plugins: [eureka({ serviceUrls: UNSET, cacheFile: UNSET })] });
forExpress.registration(ribbon, { name: 'orders', host: UNSET, id: UNSET });
void startRegistry({ host: UNSET, stateFile: UNSET });

// @ts-expect-error a misspelt option
createRibbon({ plugin: [] });
// @ts-expect-error a duration as text
createRibbon({ defaults: { attemptTimeoutMs: '1s' } });
// @ts-expect-error a rule without prepare
createRibbon({ defaults: { rule: { choose: () => undefined } } });
// @ts-expect-error an unknown event
ribbon.on('ejected', () => {});
// @ts-expect-error a duration without its unit
eureka({ fetchInterval: 5 });
// @ts-expect-error a port as text
void startRegistry({ port: '8761' });
// @ts-expect-error no name
forExpress.registration(ribbon, {});
// @ts-expect-error not a signal
forKoa.registration(ribbon, { name: 'orders', signals: ['TERM'] });

const viaAxios = forAxios.loadBalanced(axios.create(), ribbon);
is<AxiosInstance>()(viaAxios);
axios.create().interceptors.request.use(forAxios.interceptor(ribbon));
void viaAxios.get<{ id: number }>('/', { ribbon: { key: 'a' } }).then((response) => {
  is<{ id: number }>()(response.data);
  return response satisfies AxiosResponse;
});
// @ts-expect-error a call option of the wrong type
void viaAxios.get('/', { ribbon: { idempotent: 'yes' } });

const viaGot = forGot.loadBalanced(got.extend({ prefixUrl: 'http://orders' }), ribbon);
void viaGot
  .get('items', { context: { ribbon: { key: 'a' } } })
  .json<{ id: number }>()
  .then((item) => is<number>()(item.id));
is<Got>()(forGot.loadBalanced(got, ribbon));
got.extend(forGot.interceptor(ribbon));

const dispatcher = forUndici.loadBalanced(new Agent(), ribbon);
void request('http://orders/', { dispatcher, ribbon: { key: 'a' } });
// @ts-expect-error a call option of the wrong type
void request('http://orders/', { dispatcher, ribbon: { key: 7 } });

const viaFetch = forFetch.loadBalanced(fetch, ribbon);
is<Promise<Response>>()(viaFetch('http://orders/', { method: 'POST', ribbon: { idempotent: true } }));
// @ts-expect-error a misspelt call option
void viaFetch('http://orders/', { ribbon: { retries: 1 } });

const orders = forExpress.registration(ribbon, { name: 'orders', healthCheck: async () => true });
const app = express().use(orders);
app.get('/items/:id', (req, res) => {
  is<string>()(req.params.id);
  is<Promise<Response>>()(req.ribbon.fetch('http://billing/', { ribbon: { key: req.params.id } }));
  // @ts-expect-error req.ribbon is not any
  req.ribbon.get('http://billing/');
  res.json({});
});
is<Promise<void>>()(orders.attach(app.listen(0)));
// @ts-expect-error the app is not its server
void orders.attach(app);

const shop = forKoa.registration(ribbon, { name: 'shop' });
const koa = new Koa<{ user: string }, { tenant: number }>().use(shop).use((ctx) => {
  is<string>()(ctx.state.user);
  is<number>()(ctx.tenant);
  is<string>()(ctx.path);
  is<Promise<Response>>()(ctx.ribbon.fetch('http://billing/'));
});
new Koa().use((ctx: Koa.Context) => is<forKoa.RequestRibbon>()(ctx.ribbon));
is<Promise<void>>()(shop.attach(koa.listen(0)));
