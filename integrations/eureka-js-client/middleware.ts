// Shows each request to `requestMiddleware` as options of the `request` package, and sends what it gives back.
import { isDeepStrictEqual } from 'node:util';
import { RibbonError } from '../../core/index.ts';
import { basicAuthorization, parseRegistryUrl } from '../../plugins/eureka/transport/registry-url.ts';
import {
  httpClient,
  type HttpClient,
  type HttpClientOptions,
  type HttpRequest,
  systemClock,
  within,
} from '../../plugins/kit/index.ts';
import type { EurekaClient } from './types.ts';

type RequestOptions = EurekaClient.EurekaMiddlewareConfig;

const MIDDLEWARE_MS = 30_000;
const TLS_KEYS = ['ca', 'cert', 'key', 'pfx', 'passphrase', 'servername', 'rejectUnauthorized'];
const HONOURED = new Set([
  ...'method baseUrl uri url qs headers auth body json gzip timeout proxy strictSSL agentOptions'.split(' '),
  ...TLS_KEYS,
]);

interface Hooks {
  readonly middleware: (request: RequestOptions, done: (request: RequestOptions) => void) => unknown;
  readonly warn: (warning: RibbonError) => void;
  readonly pathStandsForApps: boolean;
}

export function throughMiddleware(hooks: Hooks): HttpClient {
  let current: { options: HttpClientOptions; client: HttpClient } | undefined;
  const prepare = async (request: HttpRequest): Promise<[HttpClient, HttpRequest]> => {
    // A redirect to another origin must not get what the middleware adds, which is usually credentials.
    const changed = request.anonymous ? undefined : await runMiddleware(hooks, request);
    const options = changed ? connectionOf(changed) : (current?.options ?? {});
    if (!current || !isDeepStrictEqual(current.options, options)) current = { options, client: httpClient(options) };
    return [current.client, changed ? requestOf(changed, request) : request];
  };
  return {
    send: (request) => prepare(request).then(([client, prepared]) => client.send(prepared)),
    open: (request) => prepare(request).then(([client, prepared]) => client.open(prepared)),
    close: () => current?.client.close(),
  };
}

async function runMiddleware(
  hooks: Hooks,
  { method, url, headers, body, signal }: HttpRequest,
): Promise<RequestOptions> {
  const [, root = '', apps = '', uri] = /^(\w+:\/\/[^/]+.*?\/)(apps\/)(.*)$/.exec(url) ?? /^(.*\/)()(.*)$/.exec(url)!;
  const baseUrl = hooks.pathStandsForApps ? root : root + apps;
  const given = {
    method,
    baseUrl,
    uri,
    headers: { ...headers },
    gzip: true,
    ...(body && { json: true, body: JSON.parse(body) }),
  };
  const changed = await within(
    systemClock,
    { limitMs: MIDDLEWARE_MS, signal },
    () => new Promise<RequestOptions>((done, fail) => void Promise.resolve(hooks.middleware(given, done)).catch(fail)),
  );
  if (typeof changed !== 'object' || !changed) throw new Error('requestMiddleware did not return an object');
  for (const warning of warningsFor(changed)) hooks.warn(new RibbonError('ERR_SETTING_IGNORED', warning));
  return changed;
}

function warningsFor(options: RequestOptions): string[] {
  const ignored = [
    ...Object.keys(options).filter((key) => !HONOURED.has(key)),
    ...Object.keys(options.agentOptions ?? {}).flatMap((key) => (TLS_KEYS.includes(key) ? [] : `agentOptions.${key}`)),
  ];
  const warnings = ignored.map((key) => `requestMiddleware sets "${key}", which ribbonkit ignores.`);
  const { protocol, hostname } = new URL(options.baseUrl ?? options.url ?? options.uri!);
  const variable = (name: string): string => process.env[name] ?? process.env[name.toLowerCase()] ?? '';
  const proxyName = [`${protocol.slice(0, -1).toUpperCase()}_PROXY`, 'HTTP_PROXY'].find(variable);
  const exempt = variable('NO_PROXY').match(/[^\s,]+/g) ?? [];
  const isExempt = exempt.some((entry) => entry === '*' || hostname.endsWith(entry.replace(/:\d+$/, '')));
  if (!proxyName || isExempt || 'proxy' in options) return warnings;
  return [...warnings, `${proxyName} is ignored for the registry. To use a proxy, set "proxy" in requestMiddleware.`];
}

function requestOf(options: RequestOptions, original: HttpRequest): HttpRequest {
  const { method = 'GET', baseUrl, body, timeout } = options;
  const path = options.url ?? options.uri ?? '';
  const url = new URL(baseUrl ? `${baseUrl.replace(/\/$/, '')}/${path.replace(/^\//, '')}` : path);
  for (const [name, value] of Object.entries(options.qs ?? {})) url.searchParams.set(name, value);
  const entries = Object.entries({ ...options.headers, ...authorizationOf(options) });
  // Options that the middleware made anew still need our Accept and Content-Type.
  const headers = { ...original.headers };
  for (const [name, value] of entries) if (value !== undefined) headers[name.toLowerCase()] = value;
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  return { ...original, method, url: url.href, headers, body: text, timeoutMs: original.timeoutMs ?? timeout };
}

function authorizationOf({ auth }: RequestOptions): { authorization?: string } {
  if (!auth) return {};
  const { bearer, username = auth.user ?? '', password = auth.pass ?? '' } = auth;
  if (bearer === undefined) return { authorization: basicAuthorization(username, password) };
  return { authorization: `Bearer ${typeof bearer === 'function' ? bearer() : bearer}` };
}

function connectionOf(options: RequestOptions): HttpClientOptions {
  const all: RequestOptions = { rejectUnauthorized: options.strictSSL, ...options, ...options.agentOptions };
  const tls = Object.fromEntries(TLS_KEYS.flatMap((key) => (all[key] === undefined ? [] : [[key, all[key]]])));
  const proxy = options.proxy ? parseRegistryUrl(options.proxy) : undefined;
  if (options.proxy && !proxy?.base.startsWith('http:'))
    throw new Error('the "proxy" of requestMiddleware must be an http:// URL');
  return { tls, proxy };
}
