import type { IncomingMessage, ServerResponse } from 'node:http';
import { Refusal } from '../refusal.ts';
import type { Routes } from './exchange.ts';

export type Listener = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;

/** Serves `routes` under `/eureka` and `/eureka/v2`, with any number of slashes, and leaves the rest to `otherwise`. */
export function router(routes: Routes, otherwise: Listener): Listener {
  const table = Object.entries(routes).map(([pattern, methods]) => ({ pattern: pattern.split('/'), methods }));

  return (request, response) => {
    const { url = '/', method = 'GET' } = request;
    const queryAt = url.indexOf('?');
    const segments = segmentsOf(queryAt < 0 ? url : url.slice(0, queryAt));
    if (segments[0] !== 'eureka') return otherwise(request, response);
    const path = segments.slice(segments[1] === 'v2' ? 2 : 1);

    let allowed = '';
    for (const { pattern, methods } of table) {
      if (pattern.length !== path.length || !pattern.every((part, at) => part === '*' || part === path[at])) continue;
      const handler = methods[method === 'HEAD' ? 'GET' : method];
      if (handler) {
        return handler({ request, response, path, query: new URLSearchParams(queryAt < 0 ? '' : url.slice(queryAt)) });
      }
      allowed = Object.keys(methods).join(', ');
    }
    throw allowed ? new Refusal(405, `This path takes ${allowed}, not ${method}.`, { allow: allowed }) : noSuchRoute();
  };
}

export function noSuchRoute(): Refusal {
  return new Refusal(
    404,
    'There is no such route. The registry is at /eureka, and lists its instances at /eureka/apps.',
  );
}

/** Split first and decoded after, so that an id can hold an encoded slash. */
function segmentsOf(path: string): string[] {
  const segments = path.split('/').filter((segment) => segment !== '');
  try {
    return path.includes('%') ? segments.map(decodeURIComponent) : segments;
  } catch {
    throw new Refusal(400, 'The path is not valid percent-encoded UTF-8.');
  }
}
