import { isReplayable } from '../http/body.ts';
import type { Init } from './init.ts';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MOST_REDIRECTS = 20;
const BODY_HEADERS = ['content-encoding', 'content-language', 'content-length', 'content-location', 'content-type'];
const ORIGIN_HEADERS = ['authorization', 'cookie', 'host', 'proxy-authorization'];

export function isRedirect(response: Response): boolean {
  return REDIRECTS.has(response.status) && response.headers.has('location');
}

/** The request that a redirect asks for, by the rules of the Fetch standard. `called` is the URL the caller used. */
export function redirected(response: Response, called: string, init: Init, count: number): [url: URL, init: Init] {
  const { status } = response;
  const url = URL.parse(response.headers.get('location')!, response.url);
  if (init.redirect === 'error') throw fetchFailed('unexpected redirect');
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') throw fetchFailed('redirect to a URL that is not HTTP');
  if (count >= MOST_REDIRECTS) throw fetchFailed('redirect count exceeded');
  if (status !== 303 && !isReplayable(init.body)) throw fetchFailed('redirect of a body that cannot be sent again');

  const headers = new Headers(init.headers);
  if (!isSameOrigin(url, response.url) && !isSameOrigin(url, called)) {
    for (const name of ORIGIN_HEADERS) headers.delete(name);
  }
  const method = init.method?.toUpperCase() ?? 'GET';
  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  if (!becomesGet) return [url, { ...init, headers }];
  for (const name of BODY_HEADERS) headers.delete(name);
  return [url, { ...init, headers, method: 'GET', body: undefined }];
}

export function isSameOrigin(url: URL, other: string): boolean {
  return url.origin === URL.parse(other)?.origin;
}

function fetchFailed(why: string): TypeError {
  return new TypeError('fetch failed', { cause: new Error(why) });
}
