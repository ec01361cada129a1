import { request } from 'node:http';
import { serve } from '../../support/net.ts';

/** Stands between a client and its registry, and notes each exchange as a line: `GET apps/delta 200`. */
export async function tap(registryUrl) {
  const { hostname, port } = new URL(registryUrl);
  const lines = [];
  let forgedDelta;

  const { url, close } = await serve((incoming, outgoing) => {
    const { method, url: path, headers } = incoming;
    const route = decodeURIComponent(path.replace(/^\/eureka\/|\/?(\?.*)?$/g, ''));
    if (forgedDelta && route === 'apps/delta') {
      outgoing.setHeader('content-type', 'application/json').end(JSON.stringify({ applications: forgedDelta }));
      forgedDelta = undefined;
      return;
    }
    const onward = request({ hostname, port, method, path, headers, agent: false }, (reply) => {
      lines.push(`${method} ${route} ${reply.statusCode}`);
      reply.on('error', () => outgoing.destroy()).pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });

  return {
    url: `${url}/eureka`,
    close,
    /** Returns a function that counts the lines from now on that are `line`. */
    count(line) {
      const from = lines.length;
      return () => lines.slice(from).filter((it) => it === line).length;
    },
    lines,
    /** Answers the next request for a delta itself, to show that a test would notice a bad one. */
    forgeDelta: (applications) => void (forgedDelta = applications),
  };
}
