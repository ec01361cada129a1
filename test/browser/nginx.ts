import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { scratchFolder } from '../support/commands.ts';
import { freePort, until } from '../support/net.ts';

/** nginx with one `proxy_pass` and otherwise its defaults. Resolves with its port. On Debian it is in nginx-light. */
export async function nginxBefore(defer, origin) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const server = `server { listen 127.0.0.1:${port}; location / { proxy_pass ${origin}; } }`;
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${paths.join(' ')} ${server} }`,
  );
  const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
    env: { PATH: [process.env.PATH, '/usr/sbin'].join(delimiter) },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  await once(nginx, 'spawn');
  const ended = once(nginx, 'close');
  defer(() => (nginx.kill('SIGKILL'), ended));
  await until(() => fetch(`http://127.0.0.1:${port}/health`).catch(() => undefined), 'nginx');
  return port;
}
