import { once } from 'node:events';
import { createServer } from 'node:http';

/** The least that a Node server can do for a heartbeat. Gives its port. */
export async function listen() {
  const server = createServer((_request, response) => response.end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}
