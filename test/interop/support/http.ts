import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

/** Sends exactly this path and these headers, which fetch would tidy up or add to. An object goes as JSON. */
export async function send(baseUrl, method, path, { headers = {}, body } = {}) {
  const { hostname, port, pathname } = new URL(baseUrl);
  const isObject = typeof body === 'object' && !Buffer.isBuffer(body);
  const payload = isObject ? JSON.stringify(body) : (body ?? '');
  const outgoing = request({
    hostname,
    port,
    method,
    path: `${pathname.replace(/\/$/, '')}/${path}`,
    agent: false,
    headers: {
      ...(isObject && { 'content-type': 'application/json' }),
      ...(body !== undefined && { 'content-length': Buffer.byteLength(payload) }),
      ...headers,
    },
    signal: AbortSignal.timeout(60_000),
  });
  const [response] = await once(outgoing.end(payload), 'response');
  const bytes = await buffer(response);
  const text = (response.headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes).toString();
  return { status: response.statusCode, headers: response.headers, text };
}
