// Loaded before each block of the manual, so that a page can say `listen(3000)` and still stay on this machine.
import { Server, Socket } from 'node:net';

const { listen } = Server.prototype;
Server.prototype.listen = function (port, ...rest) {
  const hasHost = typeof port === 'object' ? port.host : typeof rest[0] === 'string';
  if (hasHost) return listen.call(this, port, ...rest);
  return listen.call(this, { host: '127.0.0.1', ...(typeof port === 'object' ? port : { port }) }, ...rest);
};

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const host = typeof first === 'object' ? first.host : second;
  if (typeof host === 'string' && !/^(localhost|127\.[\d.]+|::1)$/.test(host)) {
    console.error(`The block connects to ${host}. Use the services "orders" and "billing", or mark it no-run.`);
    process.exit(1);
  }
  return connect.apply(this, args);
};
