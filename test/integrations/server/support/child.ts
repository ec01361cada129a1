// A process with apps in it, for the tests of signals and clusters. It tells its parent what happens.
import cluster from 'node:cluster';
import { createServer } from 'node:http';
import { onExit } from 'signal-exit';
import { registration } from '../../../../integrations/express/index.ts';
import { createRibbon } from '../../../../integrations/ribbon/index.ts';
import { fakeRegistry } from './registrar.ts';

const { drains, ownHandler, reloads, raisesAgain, terminal, signalExit, registryDrainMs } = JSON.parse(process.argv[2]);
const { leases, plugin } = fakeRegistry({ drainMs: registryDrainMs });
const ribbon = createRibbon({ plugins: [{ ...plugin, close: () => console.log('ribbon closed') }] });

process.stdout.isTTY = terminal;
if (ownHandler) process.once('SIGTERM', () => {}).on('SIGINT', () => {});
if (reloads) process.on('SIGHUP', () => console.log('reloaded'));
if (raisesAgain) process.once('SIGTERM', () => process.kill(process.pid, 'SIGTERM'));
if (signalExit) onExit(() => console.log('tidied up'));
ribbon.on('warning', ({ code }) => console.log(code));
// Like a database pool, this would keep the process alive for ever.
process.on('message', (code) => process.exit(code)).on('disconnect', () => process.exit(1));

const ports = [];
for (const [index, drainMs] of drains.entries()) {
  const app = registration(ribbon, { name: `app${index}`, drainMs: drainMs ?? undefined });
  const server = createServer((req, res) => app(req, res, () => res.end(String(cluster.worker?.id))));
  await app.attach(server.listen(0, '127.0.0.1'));
  ports.push(server.address().port);
  const { close } = leases[index];
  leases[index].close = () => (console.log(`withdrawn ${index}`), close());
  server.on('close', () => console.log(`closed ${index}`));
}
process.send({ ports, ids: leases.map((lease) => lease.id) });
