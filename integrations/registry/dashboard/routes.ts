import type { ServerResponse } from 'node:http';
import { sendEmpty, sendText } from '../http/replies.ts';
import { type Listener, noSuchRoute } from '../http/router.ts';
import { METRICS_TYPE, metricsOf } from '../metrics.ts';
import { Refusal } from '../refusal.ts';
import type { Lease } from '../store/lease.ts';
import type { RegistryView } from '../view.ts';
import { Feed } from './feed.ts';
import type { History } from './history.ts';
import { sendPage } from './page.ts';

const MOST_FEEDS = 100;

interface Route {
  readonly methods: readonly string[];
  serve(response: ServerResponse, query: URLSearchParams): void | Promise<void>;
}

/** The dashboard and the metrics. What is under `/dashboard` is the page's own, and may change with it. */
export function siteTable(view: RegistryView, history: History): ReadonlyMap<string, Route> {
  let feeds = 0;
  async function follow(response: ServerResponse): Promise<void> {
    if (feeds >= MOST_FEEDS) throw new Refusal(503, `${MOST_FEEDS} dashboards are open already. Close one.`);
    feeds += 1;
    await new Feed(view, history, response).run().finally(() => (feeds -= 1));
  }

  const action = (act: (lease: Lease) => void): Route => ({
    methods: ['POST'],
    serve(response, query) {
      const lease = view.lease(query.get('app') ?? '', query.get('id') ?? '');
      if (!lease) throw new Refusal(404, 'That instance is not registered.');
      act(lease);
      sendEmpty(response, 204);
    },
  });

  return new Map<string, Route>([
    ['/', { methods: ['GET', 'HEAD'], serve: sendPage }],
    ['/dashboard/events', { methods: ['GET'], serve: follow }],
    ['/dashboard/take-out', action((lease) => view.takeOut(lease))],
    ['/dashboard/put-back', action((lease) => view.putBack(lease))],
    [
      '/metrics',
      {
        methods: ['GET', 'HEAD'],
        serve: async (response) => sendText(response, 200, METRICS_TYPE, await metricsOf(view)),
      },
    ],
  ]);
}

export function siteRoutes(view: RegistryView, history: History): Listener {
  const routes = siteTable(view, history);
  return ({ url = '/', method = 'GET' }, response) => {
    const [path = ''] = url.split('?', 1);
    const route = routes.get(path);
    if (!route) throw noSuchRoute();
    const allow = route.methods.join(', ');
    if (!route.methods.includes(method)) throw new Refusal(405, `This path takes ${allow}, not ${method}.`, { allow });
    return route.serve(response, new URLSearchParams(url.slice(path.length)));
  };
}
