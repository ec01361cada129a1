import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { root, scratchFolder } from './commands.ts';
import { freePort, until } from './net.ts';

const INSTALL = 'micromamba create -y -p .cache/consul -c conda-forge consul';

/**
 * Starts a Consul development agent, which keeps nothing on disk, on loopback ports. `port` is for a restart.
 * With `token` it denies whatever has no token, and with `tls` (from `certificates()`) it also serves `secureUrl`.
 */
export async function startConsul({ port, token, tls } = {}) {
  const folder = scratchFolder();
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const ports = { http: port ?? (await freePort()), serf_lan: await freePort(), server: await freePort() };
  const config = {
    node_name: 'test-node',
    bind_addr: '127.0.0.1',
    client_addr: '127.0.0.1',
    ports: { ...ports, dns: -1, grpc: -1, serf_wan: -1, https: tls ? await freePort() : -1 },
    disable_update_check: true,
    disable_anonymous_signature: true,
    connect: { enabled: false },
    log_level: 'warn',
    ...(token && {
      primary_datacenter: 'dc1',
      acl: { enabled: true, default_policy: 'deny', tokens: { master: token, agent: token } },
    }),
    ...(tls && {
      ca_file: file('ca.pem', tls.ca),
      cert_file: file('cert.pem', tls.server.cert),
      key_file: file('key.pem', tls.server.key),
      verify_incoming_https: true,
    }),
  };
  const child = spawn('consul', ['agent', '-dev', '-config-file', file('agent.json', JSON.stringify(config))], {
    env: { PATH: [join(root, '.cache/consul/bin'), process.env.PATH].join(delimiter), CHECKPOINT_DISABLE: '1' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (text) => (log += text));
  await once(child, 'spawn').catch((cause) => {
    throw new Error(`This test needs Consul: ${INSTALL}`, { cause });
  });
  const closed = once(child, 'close');
  const close = async () => {
    child.kill('SIGKILL');
    await closed;
  };

  const url = `http://127.0.0.1:${ports.http}`;
  /** Resolves with the parsed reply, or with its bytes if it is not JSON. */
  const ask = async (method, path, body) => {
    const headers = token ? { 'x-consul-token': token } : {};
    const sent = body instanceof Uint8Array ? body : JSON.stringify(body);
    const reply = await fetch(`${url}/v1/${path}`, { method, headers, ...(body && { body: sent }) });
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${await reply.text()}`);
    return reply.headers.get('content-type')?.includes('json') ? reply.json() : Buffer.from(await reply.arrayBuffer());
  };
  await until(async () => {
    if (child.exitCode !== null) throw new Error(`Consul did not start: ${log}`);
    return (await ask('GET', 'health/service/consul?passing').catch(() => [])).length > 0;
  }, 'Consul to elect itself').catch(async (error) => {
    await close();
    throw error;
  });
  return { url, port: ports.http, secureUrl: `https://127.0.0.1:${config.ports.https}`, ask, close };
}
