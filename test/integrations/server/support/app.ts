import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { until } from '../../../support/net.ts';
import { fakeRegistry } from './registrar.ts';

/** An app on `framework` with a registry of its own. Its server does not listen yet. */
export async function makeApp(framework, defer, given = {}) {
  const { route = () => 'ok', paths, registry, services, tls, mountPath, imports, providers, ...options } = given;
  const { leases, plugin } = fakeRegistry(registry);
  const made = await framework({
    ribbonOptions: { plugins: [plugin], services, logger: { warn() {} } },
    options: { name: 'orders', signals: false, ...options },
    ...{ route, paths, tls, mountPath, imports, providers },
  });
  const { server, ribbon } = made;
  const warnings = [];
  ribbon.on('warning', (warning) => warnings.push(warning.code));
  const agent = new (tls ? https : http).Agent({ keepAlive: true, ca: tls?.ca });
  const app = { ...made, leases, warnings, agent, port: 0 };
  server.once('listening', () => (app.port = server.address().port));

  const open = async (path, init = {}) => {
    const request = (tls ? https : http).request({ host: '127.0.0.1', port: app.port, path, agent, ...init });
    return (await once(request.end(), 'response'))[0];
  };
  const get = async (path, init) => {
    const response = await open(path, init);
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  /** A bare connection, once the server has it. */
  const dial = async () => {
    const socket = connect(app.port, '127.0.0.1').on('error', () => {});
    defer(() => socket.destroy());
    await once(server, 'connection');
    return socket;
  };
  defer(async () => {
    agent.destroy();
    const closing = made.close();
    // Ends a drain that the test made long in order to look into it.
    if (server.listening) server.close();
    server.closeAllConnections();
    await closing;
    await ribbon.close();
  });
  return Object.assign(app, { open, get, dial });
}

export async function startApp(framework, defer, options) {
  const app = await makeApp(framework, defer, options);
  await app.listen();
  await until(() => app.orders.id);
  return app;
}

/** A promise that the test settles. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}
