// An instance behind the gateway, in a process that can be killed. It tells its port, and what it was sent.
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';

const server = createServer((request, response) => {
  let length = 0;
  request.on('data', (chunk) => (length += chunk.length));
  request.on('end', () => response.end(JSON.stringify({ port: server.address().port, path: request.url, length })));
});
new WebSocketServer({ server }).on('connection', (socket, { url }) => {
  socket.on('message', (message) => socket.send(`${url} ${String(message)}`));
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
