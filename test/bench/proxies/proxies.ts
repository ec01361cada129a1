// HAProxy and nginx, tuned as an operator would tune them for these servers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, until } from '../../support/net.ts';

export interface Proxy {
  address: string;
  /** All the CPU time that it has used, in microseconds. */
  cpuTime(): number;
  stop(): Promise<void>;
}

/** It sends again whatever fails, times out or gets a 5xx, except a POST that a server may have seen. */
export function haproxy(servers: string[]): Promise<Proxy> {
  const configure = (address: string) => `
    global
      nbthread 1
      maxconn 400
    defaults
      mode http
      timeout connect 1s
      timeout server 2s
      timeout client 600s
    listen orders
      bind ${address}
      balance leastconn
      http-reuse always
      retries 3
      option redispatch 1
      retry-on all-retryable-errors
      http-request disable-l7-retry if METH_POST
      option httpchk GET /health
      default-server check inter 1s fall 2 rise 2 observe layer7 error-limit 3 on-error mark-down
      ${servers.map((server, index) => `server s${index} ${server}`).join('\n')}\n`;
  return launch('haproxy', configure, (file) => ['-q', '-db', '-f', file]);
}

export function nginx(servers: string[]): Promise<Proxy> {
  const configure = (address: string, folder: string) => `
    daemon off;
    master_process off;
    user root;
    pid ${folder}/pid;
    error_log /dev/null;
    events {}
    http {
      access_log off;
      ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${folder}/${kind};`).join('\n')}
      upstream orders {
        least_conn;
        keepalive 32;
        ${servers.map((server) => `server ${server};`).join('\n')}
      }
      server {
        listen ${address};
        location / {
          proxy_pass http://orders;
          proxy_http_version 1.1;
          proxy_set_header Connection "";
          proxy_connect_timeout 1s;
          proxy_read_timeout 2s;
          proxy_next_upstream error timeout http_500 http_502 http_503 http_504;
        }
      }
    }\n`;
  return launch('nginx', configure, (file) => ['-e', '/dev/null', '-c', file]);
}

async function launch(
  program: string,
  configure: (address: string, folder: string) => string,
  argumentsFor: (file: string) => string[],
): Promise<Proxy> {
  const folder = mkdtempSync(join(tmpdir(), `${program}-`));
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  writeFileSync(join(folder, 'config'), configure(address, folder));
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn(program, argumentsFor(join(folder, 'config')), { env, stdio: ['ignore', 'ignore', 'inherit'] });
  const end = (): void => {
    child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  };
  process.once('exit', end);
  await once(child, 'spawn').catch((cause) => {
    throw new Error(`This benchmark needs ${program}. On Debian: apt-get install haproxy nginx-light`, { cause });
  });
  const exited = once(child, 'exit');
  await until(() => isListening(port), `${program} to listen`);
  return {
    address,
    // It has one thread, and the kernel counts a thread's time in nanoseconds.
    cpuTime: () => Number.parseInt(readFileSync(`/proc/${child.pid}/schedstat`, 'utf8')) / 1000,
    async stop() {
      process.off('exit', end);
      end();
      await exited;
    },
  };
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
