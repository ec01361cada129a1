import { systemClock } from '../../core/index.ts';
import { History } from '../../integrations/registry/dashboard/history.ts';
import { siteTable } from '../../integrations/registry/dashboard/routes.ts';
import { LIVENESS_PATH, READINESS_PATH } from '../../integrations/registry/http/front-door.ts';
import { settingsOf } from '../../integrations/registry/options.ts';
import { assemble } from '../../integrations/registry/parts.ts';
import { routes as eurekaTable } from '../../integrations/registry/routes/index.ts';
import { viewOf } from '../../integrations/registry/view.ts';

/** Each path of the registry with its methods, from the tables that serve them. */
export function routes() {
  const lifetime = new AbortController();
  const parts = assemble(settingsOf({}), systemClock, lifetime.signal);
  const view = viewOf(parts);
  const lines = [
    LIVENESS_PATH,
    READINESS_PATH,
    ...Object.entries(eurekaTable(parts)).map(([path, methods]) => `/eureka/${path} ${Object.keys(methods).join(' ')}`),
    ...Array.from(siteTable(view, new History(view)), ([path, { methods }]) => `${path} ${methods.join(' ')}`),
  ];
  lifetime.abort();
  return `${lines.sort().join('\n')}\n`;
}
