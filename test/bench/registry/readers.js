// Clients on bare sockets that keep next to nothing of what they read, so that a thousand fit beside the registry.
import { once } from 'node:events';
import { connect } from 'node:net';

/** More than one record. */
const KEPT_BYTES = 2048;
const buffer = Buffer.alloc(2 ** 20);
const watchers = [];

/** Asks for `path`, and calls `onBytes` with each part of the reply, which is good only during that call. */
function ask(url, path, headers, onBytes) {
  const { host, hostname, port, pathname } = new URL(url);
  const callback = (length) => void onBytes(buffer.subarray(0, length));
  const socket = connect({ host: hostname, port, onread: { buffer, callback } });
  const lines = Object.entries({ host, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`GET ${pathname}/${path} HTTP/1.1\r\n${lines.join('')}\r\n`);
  return socket;
}

/** Gives the milliseconds until the whole reply has come. */
export async function fetchMs(url, { path, headers }) {
  const askedAt = performance.now();
  let missing;
  const socket = ask(url, path, { ...headers, connection: 'close' }, (bytes) => {
    if (missing === undefined) {
      const head = bytes.toString('latin1', 0, bytes.indexOf('\r\n\r\n') + 4);
      missing = head.length + Number(/^HTTP\/1.1 200 .*content-length: (\d+)/is.exec(head)?.[1]);
    }
    missing -= bytes.length;
  });
  await once(socket, 'close');
  if (missing !== 0) throw new Error(`The reply to ${path} was refused or cut short`);
  return performance.now() - askedAt;
}

export async function watch(url, cursor, count) {
  for (let opened = 0; opened < count; opened++) {
    const watcher = { tail: '', onNews() {} };
    const socket = ask(url, `ribbonkit/watch?cursor=${cursor}`, {}, (bytes) => {
      watcher.tail = watcher.tail.slice(-KEPT_BYTES) + bytes.subarray(-KEPT_BYTES).toString('latin1');
      watcher.onNews();
    });
    socket.on('close', () => {
      throw new Error(`The registry dropped a watcher after: ${watcher.tail}`);
    });
    await hearing(watcher, '"type":"ready"');
    watchers.push(watcher);
  }
}

function hearing(watcher, text) {
  return new Promise((resolve) => {
    watcher.onNews = () => watcher.tail.includes(text) && resolve();
  });
}

/** Sends a registration, and gives the milliseconds until the last watcher has heard of it. */
export async function pushMs(url, { method, path, headers, body }) {
  const heard = Promise.all(watchers.map((watcher) => hearing(watcher, JSON.parse(body).instance.instanceId)));
  const sentAt = performance.now();
  const { status } = await fetch(`${url}/${path}`, { method, headers, body });
  if (status !== 204) throw new Error(`A registration got ${status}`);
  await heard;
  return performance.now() - sentAt;
}
