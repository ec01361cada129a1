import { createHash } from 'node:crypto';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { serve } from '../../support/net.ts';

const json = { 'content-type': 'application/json' };
const DOCUMENT = '{"name":"café"}';

const reply =
  (status, headers = {}, body = DOCUMENT) =>
  (response) =>
    response.writeHead(status, { ...json, ...headers }).end(body);

/**
 * What the server answers, by the last segment of the path. With a single live server and no retries of the client's
 * own, none of these makes ribbonkit send a request that the plain client would not.
 */
const REPLIES = {
  ok: reply(200),
  text: reply(200, { 'content-type': 'text/plain' }, 'not JSON'),
  empty: reply(204, {}, ''),
  large: reply(200, {}, JSON.stringify('x'.repeat(200_000))),
  gzip: reply(200, { 'content-encoding': 'gzip' }, gzipSync(DOCUMENT)),
  brotli: reply(200, { 'content-encoding': 'br' }, brotliCompressSync(DOCUMENT)),
  'bad-gzip': reply(200, { 'content-encoding': 'gzip' }),
  chunked: (response) => response.writeHead(200, json).write('[1,', () => response.end('2]')),
  closing: reply(200, { connection: 'close' }),
  cookie: reply(200, { 'set-cookie': ['a=1; Path=/', 'b=2; Path=/'] }),
  cacheable: reply(200, { 'cache-control': 'public, max-age=600' }),
  etag: (response, { headers }) =>
    reply(headers['if-none-match'] ? 304 : 200, { etag: '"1"', 'cache-control': 'no-cache' })(response),
  'early-hints': (response) => {
    response.writeEarlyHints({ link: '</a.css>; rel=preload' });
    reply(200)(response);
  },
  400: reply(400),
  401: (response, { headers }) => reply(headers['x-token'] ? 200 : 401)(response),
  404: reply(404),
  500: reply(500),
  301: reply(301, { location: '/ok' }),
  302: reply(302, { location: 'ok?from=302', 'set-cookie': 'moved=1; Path=/' }),
  303: reply(303, { location: '/ok' }),
  307: reply(307, { location: '/ok' }),
  308: reply(308, { location: '/ok' }),
  'to-own-host': (response, { headers }) => reply(307, { location: `http://${headers.host}/ok` })(response),
  'to-other-host': (response, _request, other) => reply(302, { location: `${other}/ok` })(response),
  loop: reply(302, { location: '/loop' }),
  'no-location': reply(302),
};

/** A dimension of paths, one for each kind of reply. */
export const paths = Object.fromEntries(['ok', ...Object.keys(REPLIES)].map((name) => [`/${name}`, `/${name}`]));

/** Serves `paths`, and notes each request whole in `seen`, as does the other host that one path redirects to. */
export async function recordingServer(defer) {
  const seen = [];
  const recorder = (host) => (request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      seen.push({ host, ...describe(request, Buffer.concat(chunks)) });
      const name = request.url.split('?')[0].split('/').at(-1);
      response.sendDate = false;
      (REPLIES[name] ?? REPLIES.ok)(response, request, other.url);
    });
  };
  const [own, other] = await Promise.all([serve(recorder('own')), serve(recorder('other'))]);
  for (const { server, close } of [own, other]) {
    // On a loaded machine, an idle connection must not expire under one of the two calls.
    server.keepAliveTimeout = 600_000;
    defer(close);
  }
  return { ...own, seen };
}

/** A multipart form has a random boundary, which is replaced, and so its length can vary too. */
function describe({ method, url, headers }, bytes) {
  const boundary = /boundary=(.+)/.exec(headers['content-type'] ?? '')?.[1];
  const steady = (text) => (boundary ? text.replaceAll(boundary, 'BOUNDARY') : text);
  const body = steady(bytes.toString('latin1'));
  // Newer versions of fetch send this header only to hosts that they trust, which a loopback address is.
  const { 'sec-fetch-mode': _mode, ...described } = headers;
  if (boundary) described['content-type'] = steady(headers['content-type']);
  if (boundary && headers['content-length']) described['content-length'] = 'given';
  const digest = () => `${body.length} bytes, ${createHash('sha1').update(body).digest('hex')}`;
  return { method, url, headers: described, body: body.length > 500 ? digest() : body };
}
