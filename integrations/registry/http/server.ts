import { once } from 'node:events';
import { createServer, type Server, type ServerOptions, STATUS_CODES } from 'node:http';
import { createServer as createSecureServer, type Server as SecureServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createSecureContext } from 'node:tls';
import { messageOf, RibbonError } from '../../../core/index.ts';
import { invalidOption } from '../../../plugins/shared/options.ts';
import { authorityOf } from '../../../plugins/shared/urls.ts';
import type { RegistryTlsOptions, RegistrySettings } from '../options.ts';

/** Java clients close an idle connection sooner than this, so they never write to one that the server is closing. */
const KEEP_ALIVE_MS = 75_000;
/** The accept queue is long because every client connects at once when a registry comes back. */
const BACKLOG = 4096;

export interface Listening {
  readonly server: Server;
  readonly port: number;
  /** Such as `http://127.0.0.1:8761`. */
  readonly origin: string;
  readonly onLoopback: boolean;
  /** Serves new connections with another certificate and authorities. It changes nothing if it throws. */
  setTls(tls: RegistryTlsOptions): void;
  close(): Promise<void>;
}

export async function listen(settings: RegistrySettings): Promise<Listening> {
  const server = serverFor(settings);
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  server.on('clientError', (error, socket) => refuseUnreadable(error, socket, settings));
  try {
    await once(server.listen({ port: settings.port, host: settings.host, backlog: BACKLOG }), 'listening');
  } catch (cause) {
    const where = authorityOf(settings);
    const advice = 'Stop what is using it, or give another port or host.';
    throw new RibbonError(
      'ERR_LISTEN_FAILED',
      `The registry cannot listen on ${where}: ${messageOf(cause)}. ${advice}`,
      { cause },
    );
  }
  const { address, port } = server.address() as AddressInfo;
  const host = address === '0.0.0.0' || address === '::' ? '127.0.0.1' : settings.host;
  return {
    server,
    port,
    origin: `${settings.tls ? 'https' : 'http'}://${authorityOf({ host, port })}`,
    onLoopback: /^(::ffff:)?127\.|^::1$/.test(address),
    setTls: (tls) => (server as SecureServer).setSecureContext(usable('reloadRegistry', tls)),
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

function serverFor({ tls, requestTimeoutMs }: RegistrySettings): Server {
  const timeoutMs = Math.ceil(requestTimeoutMs);
  const options: ServerOptions = {
    requestTimeout: timeoutMs,
    headersTimeout: timeoutMs,
    connectionsCheckingInterval: Math.min(timeoutMs, 1000),
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  if (!tls) return createServer(options);
  const requestCert = tls.requireClientCertificate;
  return createSecureServer({ ...options, ...usable('startRegistry', tls), requestCert, handshakeTimeout: timeoutMs });
}

function usable(owner: string, tls: RegistryTlsOptions): RegistryTlsOptions {
  try {
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw invalidOption(owner, `option "tls" has no usable certificate and key: ${messageOf(error)}.`);
  }
}

/** Answers a request that is malformed or too slow. Node's own reply would not say why. */
function refuseUnreadable(error: NodeJS.ErrnoException, socket: Duplex, { requestTimeoutMs }: RegistrySettings): void {
  const [status, reason] =
    error.code === 'ERR_HTTP_REQUEST_TIMEOUT'
      ? [408, `The request did not arrive whole within requestTimeoutMs (${requestTimeoutMs}).`]
      : error.code === 'HPE_HEADER_OVERFLOW'
        ? [431, "The URL and headers are larger than Node's --max-http-header-size."]
        : [400, 'The request is not valid HTTP.'];
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: text/plain`;
  if (socket.writable) socket.write(`${head}\r\ncontent-length: ${reason.length}\r\n\r\n${reason}`);
  socket.destroy();
}
