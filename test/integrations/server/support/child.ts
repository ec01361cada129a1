// A process with apps in it, for the tests of signals and clusters. It tells its parent what happens.
import cluster from 'node:cluster';
import { createServer } from 'node:http';
import { registration } from '../../../../integrations/express/index.ts';
import { createRibbon } from '../../../../integrations/ribbon/index.ts';
import { fakeRegistry } from './registrar.ts';

const { drains, ownHandler, terminal, signalExit } = JSON.parse(process.argv[2]);
const { leases, plugin } = fakeRegistry();
const ribbon = createRibbon({ plugins: [{ ...plugin, close: () => console.log('ribbon closed') }] });

process.stdout.isTTY = terminal;
if (ownHandler) process.once('SIGTERM', () => {}).on('SIGINT', () => {});
if (signalExit) {
  globalThis[Symbol.for('signal-exit: emitter')] = { count: 1 };
  process.on('SIGTERM', () => {});
}
// Like a database pool, this would keep the process alive for ever.
process.on('message', (code) => process.exit(code)).on('disconnect', () => process.exit(1));

const ports = [];
for (const [index, drainMs] of drains.entries()) {
  const app = registration(ribbon, { name: `app${index}`, drainMs });
  const server = createServer((req, res) => app(req, res, () => res.end(String(cluster.worker?.id))));
  await app.attach(server.listen(0, '127.0.0.1'));
  ports.push(server.address().port);
  const { close } = leases[index];
  leases[index].close = () => (console.log(`withdrawn ${index}`), close());
  server.on('close', () => console.log(`closed ${index}`));
}
process.send({ ports, ids: leases.map((lease) => lease.id) });
