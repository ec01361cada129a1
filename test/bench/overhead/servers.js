// The servers that the clients call.
import { once } from 'node:events';
import { createServer } from 'node:http';

/** Gives their addresses. They close no idle connection: one side rests while the other is measured. */
export function listen(count) {
  return Promise.all(
    Array.from({ length: count }, async () => {
      const server = createServer({ keepAliveTimeout: 600_000 }, (_request, response) => {
        response.setHeader('content-type', 'application/json').end('{"ok":true}');
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      return `127.0.0.1:${server.address().port}`;
    }),
  );
}
