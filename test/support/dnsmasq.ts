import { spawn } from 'node:child_process';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { delimiter } from 'node:path';
import { freePort, until } from './net.ts';

/**
 * Starts dnsmasq on a loopback port, with no upstream: a name that is not given does not exist.
 * Records are dnsmasq's own options, such as `host-record=a.test,127.0.0.1`, `txt-record=a.test,some text` and
 * `srv-host=_http._tcp.a.test,a.test,8080,0,1`. Give the `port` of a closed one to change a running test's records.
 */
export async function startDnsmasq(records, port) {
  port ??= await freePort();
  const address = `127.0.0.1:${port}`;
  const options = [
    ...['no-daemon', 'conf-file=/dev/null', 'no-resolv', 'no-hosts', 'local=/#/'],
    ...['bind-interfaces', 'listen-address=127.0.0.1', `port=${port}`, 'txt-record=ready.test,yes'],
    ...records,
  ];
  const child = spawn(
    'dnsmasq',
    options.map((option) => `--${option}`),
    { env: { PATH: [process.env.PATH, '/usr/sbin'].join(delimiter) }, stdio: ['ignore', 'ignore', 'pipe'] },
  );
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await once(child, 'spawn').catch((cause) => {
    throw new Error('This test needs dnsmasq: apt-get install dnsmasq-base', { cause });
  });
  const closed = once(child, 'close');
  const close = async () => {
    child.kill();
    await closed;
  };

  const resolver = new Resolver({ timeout: 200, tries: 1 });
  resolver.setServers([address]);
  await until(() => {
    if (child.exitCode !== null) throw new Error(`dnsmasq did not start: ${log}`);
    return resolver.resolveTxt('ready.test').catch(() => false);
  }, 'dnsmasq to answer').catch(async (error) => {
    await close();
    throw error;
  });
  return { port, address, close };
}
