import { once } from 'node:events';
import { createServer } from 'node:net';

// Below the range from which systems hand out ports. Scenarios go on calling the port of a dead process, or start
// another on it, and meanwhile no stranger may be given it.
const FIRST_PORT = 20_000;
const BLOCK_SIZE = 1000;
const BLOCKS = 12;

/** Claims a block of ports by listening on its first. Returns a function that gives the next free one. */
export async function claimPorts(defer) {
  for (let first = FIRST_PORT; first < FIRST_PORT + BLOCKS * BLOCK_SIZE; first += BLOCK_SIZE) {
    const claim = await listenOn(first);
    if (!claim) continue;
    defer(() => claim.close());
    let taken = 0;
    return async () => {
      for (let tries = 0; tries < BLOCK_SIZE; tries++) {
        const port = first + 1 + (taken++ % (BLOCK_SIZE - 1));
        const probe = await listenOn(port);
        if (probe) return once(probe.close(), 'close').then(() => port);
      }
      throw new Error(`The ports from ${first} are all in use`);
    };
  }
  throw new Error(`Over ${BLOCKS} scenarios are running at once`);
}

function listenOn(port) {
  const server = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}
