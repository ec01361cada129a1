// The options of got's documentation, as dimensions of the differential suite, and the ways to make a call with them.
import { lookup } from 'node:dns';
import { Agent, request as nativeRequest } from 'node:http';
import { createConnection } from 'node:net';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import got from 'got';
import { CookieJar } from 'tough-cookie';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { describeError, paths } from './harness.ts';

const LONG_MS = 600_000;
const LARGE = 'x'.repeat(300_000);

function form() {
  const body = new FormData();
  body.append('note', 'café');
  body.append('file', new Blob(['content']), 'a.txt');
  return body;
}

/** It fills one buffer again and again, which got allows, since it waits for each write. */
async function* generate() {
  const reused = Buffer.alloc(3);
  for (const letter of 'abc') yield reused.fill(letter);
}

/** With `Expect: 100-continue`, Node has sent the headers by the time it returns. */
function ownRequest(mark, given) {
  const request = nativeRequest(...given);
  return request.headersSent ? request : request.setHeader(mark, '1');
}

/** Each choice is a function from `{ note, defer }` to options. `note` adds to what is compared. */
const options = {
  request: {
    GET: () => ({}),
    HEAD: () => ({ method: 'HEAD' }),
    DELETE: () => ({ method: 'DELETE' }),
    OPTIONS: () => ({ method: 'OPTIONS' }),
    'empty POST': () => ({ method: 'POST' }),
    'POST text': () => ({ method: 'POST', body: 'café' }),
    'POST form': () => ({ method: 'POST', form: { a: 1, b: 'é' } }),
    'PUT JSON': () => ({ method: 'PUT', json: { n: 1 } }),
    'PUT own JSON': () => ({ method: 'PUT', json: { n: 1 }, stringifyJson: (value) => JSON.stringify([value]) }),
    'PATCH large buffer': () => ({ method: 'PATCH', body: Buffer.from(LARGE) }),
    'PUT chunked': () => ({ method: 'PUT', body: 'text', headers: { 'transfer-encoding': 'chunked' } }),
    'PUT after 100': () => ({ method: 'PUT', body: 'text', headers: { expect: '100-continue' } }),
    'GET with a body': () => ({ body: 'text', allowGetBody: true }),
    'invalid GET with a body': () => ({ body: 'text' }),
    'once: stream': () => ({ method: 'POST', body: Readable.from(['one', 'two']) }),
    'once: large stream': () => ({ method: 'PUT', body: Readable.from([LARGE, LARGE]) }),
    'once: generator': () => ({ method: 'POST', body: generate() }),
    'once: FormData': () => ({ method: 'POST', body: form() }),
  },
  query: {
    none: () => ({}),
    object: () => ({ searchParams: { a: 1, b: 'é &' } }),
    text: () => ({ searchParams: 'a=%20&a=2' }),
  },
  headers: {
    none: () => ({}),
    own: () => ({ headers: { 'X-One': '1', 'x-list': ['a', 'b'], 'user-agent': undefined } }),
    secret: () => ({ headers: { authorization: 'Bearer abc', cookie: 'own=1' } }),
    password: () => ({ username: 'me', password: 'p:w@' }),
    host: () => ({ headers: { host: 'shop.test' } }),
    'no host': () => ({ setHost: false }),
    invalid: () => ({ headers: { 'x-bad': 'a\nb' } }),
  },
  reply: {
    text: () => ({}),
    json: () => ({ responseType: 'json' }),
    'own parser': () => ({ responseType: 'json', parseJson: (text) => ({ length: text.length }) }),
    buffer: () => ({ responseType: 'buffer' }),
    latin1: () => ({ encoding: 'latin1' }),
    raw: () => ({ decompress: false }),
    'body only': () => ({ resolveBodyOnly: true }),
    'any status': () => ({ throwHttpErrors: false }),
    'small head': () => ({ maxHeaderSize: 30 }),
  },
  redirects: {
    followed: () => ({}),
    ignored: () => ({ followRedirect: false }),
    chosen: () => ({ followRedirect: ({ statusCode }) => statusCode === 302 }),
    few: () => ({ maxRedirects: 1 }),
    rewritten: () => ({ methodRewriting: true }),
  },
  timeout: {
    none: () => ({}),
    all: () => {
      const phases = ['lookup', 'connect', 'secureConnect', 'socket', 'send', 'response', 'read', 'request'];
      return { timeout: Object.fromEntries(phases.map((phase) => [phase, LONG_MS])) };
    },
    signal: () => ({ signal: new AbortController().signal }),
    aborted: () => ({ signal: AbortSignal.abort() }),
  },
  retry: {
    none: () => ({ retry: { limit: 0 } }),
    own: () => ({ retry: { limit: 2, statusCodes: [404, 500], errorCodes: [], backoffLimit: 1, noise: 0 } }),
  },
  transport: {
    usual: () => ({}),
    agent: ({ defer }) => {
      const http = new Agent({ keepAlive: true, maxSockets: 1 });
      defer(() => http.destroy());
      return { agent: { http } };
    },
    'no pool': () => ({ agent: { http: false } }),
    http2: () => ({ http2: true }),
    'local address': () => ({ localAddress: '127.0.0.1', dnsLookupIpVersion: 4, dnsLookup: lookup }),
    'DNS cache': () => ({ dnsCache: true }),
    'TLS settings': () => ({ https: { rejectUnauthorized: false } }),
    'Unix sockets': () => ({ enableUnixSockets: true }),
    createConnection: () => ({ createConnection: ({ host, port }) => createConnection({ host, port }) }),
    request: () => ({ request: (...given) => ownRequest('x-own', given) }),
    'async request': () => ({ request: async (...given) => ownRequest('x-own', given) }),
    'request that declines': () => ({ request: () => undefined }),
  },
  state: {
    none: () => ({}),
    cookies: () => ({ cookieJar: new CookieJar(), ignoreInvalidCookies: true }),
    cache: () => ({ cache: new Map() }),
    'private cache': () => ({ cache: new Map(), cacheOptions: { shared: false } }),
  },
  // An older got refuses these, by name as by address.
  newer: {
    none: () => ({}),
    strictContentLength: () => ({ strictContentLength: true }),
    copyPipedHeaders: () => ({ copyPipedHeaders: false }),
    allowAbsoluteUrls: () => ({ allowAbsoluteUrls: false }),
  },
  hooks: {
    none: () => ({}),
    watching: ({ note }) => ({
      context: { user: 7 },
      hooks: {
        beforeRequest: [({ url, context }) => note('request', url.href, context.user)],
        beforeRedirect: [({ url }, { statusCode }) => note('redirect', url.href, statusCode)],
        beforeRetry: [({ code }, count) => note('retry', code, count)],
        afterResponse: [(response) => (note('response', response.statusCode), response)],
        beforeError: [(error) => (note('error', error.code), error)],
      },
    }),
    changing: () => ({
      hooks: {
        beforeRequest: [
          async (changed) => {
            changed.headers['x-signed'] = changed.url.pathname;
            changed.url.searchParams.set('signed', '1');
            changed.request = (...given) => ownRequest('x-hook', given);
          },
        ],
      },
    }),
    'new token': () => ({
      hooks: {
        afterResponse: [(reply, again) => (reply.statusCode === 401 ? again({ headers: { 'x-token': '1' } }) : reply)],
      },
    }),
    'no caching': () => ({ hooks: { beforeCache: [() => false] } }),
    throwing: () => ({ hooks: { beforeRequest: [() => Promise.reject(new Error('Not allowed'))] } }),
  },
};

async function readStream(stream, chosen, note) {
  stream.on('response', (response) => note(describeResponse(response)));
  const isWritable =
    !['body', 'json', 'form'].some((name) => name in chosen) && /^(?!GET|HEAD)/.test(chosen.method ?? 'GET');
  // The reply reports any failure, so that of the upload adds nothing.
  if (isWritable) pipeline(Readable.from(['piped', 'text']), stream).catch(() => {});
  return (await buffer(stream)).toString('base64').slice(0, 100);
}

const styles = {
  promise: (client, url, chosen) => client(url, chosen).then(describeResponse),
  shortcut: (client, url, chosen) => client(url, chosen).json(),
  prefixUrl: (client, url, chosen) => {
    const { origin, pathname } = new URL(url);
    return client(pathname.slice(1), { ...chosen, prefixUrl: `${origin}/api` }).then(describeResponse);
  },
  events: async (client, url, chosen, note) => {
    const last = {};
    const response = await client(url, chosen)
      .on('request', (request) => note(request.method, request.path, request.getHeader('accept-encoding')))
      .on('redirect', (changed) => note(changed.url.href))
      .on('uploadProgress', (progress) => (last.upload = progress.percent))
      .on('downloadProgress', (progress) => (last.download = progress.percent));
    return { ...describeResponse(response), last };
  },
  stream: (client, url, chosen, note) => readStream(client.stream(url, chosen), chosen, note),
  pages: (client, url, chosen) => {
    const paginate = ({ response }) => !response.url.includes('page=2') && { searchParams: { page: 2 } };
    const pagination = { transform: ({ statusCode }) => [statusCode], paginate, requestLimit: 2 };
    return client.paginate.all(url, { ...chosen, pagination });
  },
};

export const dimensions = { path: paths, style: styles, ...options };

export async function call({ origin, ribbon, picked, labels, defer }) {
  const notes = [];
  const note = (...values) => void notes.push(values);
  const shared = picked.state();
  const client = (ribbon ? loadBalanced(got, ribbon) : got).extend(shared);
  const results = [];
  // The second call shows what the first left in the cookie jar or the cache.
  for (let count = labels.state === 'none' ? 1 : 2; count > 0; count--) {
    const parts = Object.keys(options).flatMap((name) => (name === 'state' ? [] : picked[name]({ note, defer })));
    const chosen = Object.assign({}, ...parts, { headers: Object.assign({}, ...parts.map(({ headers }) => headers)) });
    const outcome = (async () => picked.style(client, origin + picked.path, chosen, note))();
    results.push(
      await outcome.catch((error) => ({ ...describeError(error), reply: describeResponse(error.response) })),
    );
    // got fills its cache just after it has answered.
    if (shared.cache) await new Promise(setImmediate);
  }
  return { results, notes };
}

function describeResponse(response) {
  if (!response?.statusCode) return response;
  const { statusCode, statusMessage, ok, headers, body, url, requestUrl, redirectUrls } = response;
  const { ip, isFromCache, retryCount, timings } = response;
  // The age of a cached reply, and the date that the cache gives it, depend on the clock.
  const steady = { ...headers, age: undefined, date: undefined };
  const isTimed = ['wait', 'dns', 'tcp'].map((phase) => timings?.phases[phase] >= 0);
  const urls = { url, requestUrl, redirectUrls };
  return { statusCode, statusMessage, ok, headers: steady, body, urls, ip, isFromCache, retryCount, isTimed };
}

const REDIRECTS = /^\/(30\d|to-.*|loop)$/;

export function excluded({ path, style, request, headers, retry, transport, state, hooks }) {
  const isPiped = style === 'stream' && /^(DELETE|OPTIONS|empty)/.test(request);
  const isRepeated = REDIRECTS.test(path) || retry === 'own' || hooks === 'new token' || style === 'pages';
  return (
    // got itself hangs, or sends what happens to be left, when it repeats a body that it has read.
    ((request.startsWith('once') || isPiped) && isRepeated) ||
    // got itself fails on this pair before version 15.
    (transport === 'request that declines' && state.includes('cache')) ||
    // Our request exists before Node checks the headers, so got has one more event to report.
    (style === 'events' && headers === 'invalid')
  );
}
