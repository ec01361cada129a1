import type { Audit } from '../audit.ts';
import type { RequestContext } from '../http/exchange.ts';
import { sendText } from '../http/replies.ts';
import { type Listener, noSuchRoute } from '../http/router.ts';
import { METRICS_TYPE, metricsOf } from '../metrics.ts';
import { Refusal } from '../refusal.ts';
import type { RegistryView } from '../view.ts';
import { actions } from './actions.ts';
import { Feed } from './feed.ts';
import { History } from './history.ts';
import { sendPage } from './page.ts';

const MOST_FEEDS = 100;
const READ = ['GET', 'HEAD'];

interface Route {
  readonly methods: readonly string[];
  serve(context: RequestContext, query: URLSearchParams): void | Promise<void>;
}

/** The routes outside `/eureka`. Those under `/dashboard` are the page's own, and may change with it. */
export function siteTable(view: RegistryView, history: History, audit: Audit): ReadonlyMap<string, Route> {
  let feeds = 0;
  async function follow(context: RequestContext): Promise<void> {
    if (feeds >= MOST_FEEDS) throw new Refusal(503, `${MOST_FEEDS} dashboards are open already. Close one.`);
    feeds += 1;
    await new Feed(view, history, context).run().finally(() => (feeds -= 1));
  }

  async function sendMetrics({ response }: RequestContext): Promise<void> {
    sendText(response, 200, METRICS_TYPE, await metricsOf(view));
  }

  const { takeOut, putBack, remove } = actions(view, audit);
  return new Map<string, Route>([
    ['/', { methods: READ, serve: ({ response }) => sendPage(response) }],
    ['/dashboard/events', { methods: ['GET'], serve: follow }],
    ['/dashboard/take-out', { methods: ['POST'], serve: takeOut }],
    ['/dashboard/put-back', { methods: ['POST'], serve: putBack }],
    ['/dashboard/remove', { methods: ['POST'], serve: remove }],
    ['/metrics', { methods: READ, serve: sendMetrics }],
  ]);
}

export function siteRoutes(view: RegistryView, audit: Audit): Listener {
  const routes = siteTable(view, new History(view), audit);
  return (context) => {
    const { url = '/', method = 'GET' } = context.request;
    const [path = ''] = url.split('?', 1);
    const route = routes.get(path);
    if (!route) throw noSuchRoute();
    const allow = route.methods.join(', ');
    if (!route.methods.includes(method)) throw new Refusal(405, `This path takes ${allow}, not ${method}.`, { allow });
    return route.serve(context, new URLSearchParams(url.slice(path.length)));
  };
}
