// One instance, which answers in 10 ms. It logs to a file, since it may be killed or frozen at any moment.
import { once } from 'node:events';
import { openSync, writeSync } from 'node:fs';
import { createServer } from 'node:http';

let status = 200;

/** Gives its port. The log has a line for each call that it runs, and for each connection that a side opens or closes. */
export async function listen(logFile) {
  const log = openSync(logFile, 'a');
  const known = new WeakSet();
  const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
    const { headers, socket } = request;
    const side = headers['x-side'];
    if (side && !known.has(socket)) {
      known.add(socket);
      writeSync(log, `opened ${side}\n`);
      socket.on('close', () => writeSync(log, `closed ${side}\n`));
    }
    if (status !== 200) return void response.writeHead(status).end();
    request.resume().on('end', () => {
      if (side) writeSync(log, `ran ${side} ${headers['x-call']}\n`);
      setTimeout(() => response.end('ok'), 10);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** From now on it answers every request at once with this status, health checks too. */
export function answer(next) {
  status = next;
}
