import { History } from './dashboard/history.ts';
import type { Listener } from './http/router.ts';
import type { RegistryView } from './view.ts';

/** Serves what is outside `/eureka`, behind the same guards. All but the history loads with the first request. */
export function site(view: RegistryView): Listener {
  const history = new History(view);
  let loading: Promise<Listener> | undefined;
  return async (request, response) => {
    loading ??= import('./dashboard/routes.ts').then(({ siteRoutes }) => siteRoutes(view, history));
    const listener = await loading;
    await listener(request, response);
  };
}
