import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { isIP, type Socket } from 'node:net';
import { connect } from 'node:tls';
import type { Tls } from './tls.ts';
import type { HttpClientOptions } from './types.ts';

/** Begins a request by way of an HTTP proxy: in the open for `http`, and through a tunnel for `https`. */
export async function requestThrough(
  proxy: NonNullable<HttpClientOptions['proxy']>,
  url: string,
  options: { method: string; headers?: OutgoingHttpHeaders; signal?: AbortSignal },
  tls?: Tls,
): Promise<ClientRequest> {
  const { protocol, host, hostname, port, pathname, search } = new URL(url);
  const forProxy = proxy.authorization ? { 'proxy-authorization': proxy.authorization } : {};
  const headers = { ...options.headers, host };
  if (protocol === 'http:') {
    return request(proxy.base, { ...options, agent: false, path: url, headers: { ...headers, ...forProxy } });
  }

  const path = `${hostname}:${port || 443}`;
  const tunnel = request(proxy.base, {
    method: 'CONNECT',
    path,
    headers: { host: path, ...forProxy },
    agent: false,
    signal: options.signal,
  });
  tunnel.on('socket', (socket) => socket.unref()).end();
  const [{ statusCode }, socket] = (await once(tunnel, 'connect')) as [IncomingMessage, Socket];
  if (statusCode !== 200) {
    socket.destroy();
    throw new Error(`the proxy ${proxy.base} answered ${statusCode}`);
  }
  const name = hostname.replace(/^\[|\]$/g, '');
  const servername = tls?.servername ?? (isIP(name) ? undefined : name);
  try {
    const secured = connect({ socket, host: name, ...tls, servername });
    return request({ ...options, path: pathname + search, headers, createConnection: () => secured });
  } catch (error) {
    // Node throws at once for a key or a certificate that it cannot read.
    socket.destroy();
    throw error;
  }
}
