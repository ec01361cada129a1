// Ten servers that answer after a wait. The last one waits ten times as long.
import { once } from 'node:events';
import { createServer } from 'node:http';

export function listen(delayMs) {
  const delays = Array.from({ length: 10 }, (_, index) => (index === 9 ? 10 * delayMs : delayMs));
  return Promise.all(
    delays.map(async (delay) => {
      const server = createServer((_request, response) => void setTimeout(() => response.end('ok'), delay));
      server.keepAliveTimeout = 60_000;
      await once(server.listen(0, '127.0.0.1'), 'listening');
      return `http://127.0.0.1:${server.address().port}`;
    }),
  );
}
