import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { run } from '../../../integrations/cli/run.ts';
import { reloadRegistry, startRegistry } from '../../../integrations/registry/index.ts';

export const QUIET = { warn() {} };
export const BIN = fileURLToPath(new URL('../../../integrations/cli/bin.ts', import.meta.url));

/** The command as a process of its own, with no variables but those given. */
export function launch(args, cwd, defer, env = {}) {
  const child = spawn(process.execPath, ['--import', import.meta.resolve('tsx'), BIN, ...args], { cwd, env });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = once(child, 'close').then(([code]) => ({ code, ...output }));
  defer(() => (child.kill('SIGKILL'), done));
  return { child, output, done };
}

/** Starts a command line in this process. `stop()` is its Ctrl-C and resolves as `done` does; `reload()` is its SIGHUP. */
export function start(args, { env = {}, isTTY = false } = {}) {
  const output = { stdout: '', stderr: '' };
  const stream = (name) => ({ isTTY, write: (text) => (output[name] += text) });
  let interrupt;
  const interrupted = new Promise((resolve) => (interrupt = resolve));
  let reload;
  const signals = { stopRequested: () => interrupted, onReload: (listener) => (reload = listener) };
  const host = { stdout: stream('stdout'), stderr: stream('stderr'), env, ...signals };
  const done = run(args, host).then((code) => ({ code, ...output }));
  return { output, done, reload: () => reload(), stop: () => (interrupt(), done) };
}

export const ribbonkit = (args, options) => start(args, options).done;

/** A registry, `cli(...args)` for commands against it, and `add(app, id, fields)` to register by hand. */
export async function registryFor(defer, options) {
  const registry = await startRegistry({ port: 0, host: '127.0.0.1', logger: QUIET, ...options });
  defer(() => registry.close());
  const { url } = registry;
  const reload = (changes) => reloadRegistry(registry, changes);
  return {
    url,
    reload,
    cli: (...args) => ribbonkit([...args, '--url', url]),
    add: (...args) => register(url, ...args),
  };
}

export function recordOf(app, instanceId, { port = 9, ...fields } = {}) {
  const address = { hostName: '127.0.0.1', ipAddr: '127.0.0.1', port: { $: port, '@enabled': 'true' } };
  return { app, instanceId, vipAddress: app, status: 'UP', dataCenterInfo: { name: 'MyOwn' }, ...address, ...fields };
}

export async function register(url, app, id, fields) {
  const body = JSON.stringify({ instance: recordOf(app, id, fields) });
  const response = await fetch(`${url}/apps/${app}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  if (response.status !== 204) throw new Error(`The registry answered ${response.status}: ${await response.text()}`);
}
