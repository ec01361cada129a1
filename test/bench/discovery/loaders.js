// Each client is created, loads the registry and looks one service up. Its import is not part of this, and nor
// is that of the Node modules that both need, which one client loads at once and the other at its first request.
import assert from 'node:assert/strict';
import 'node:http';
import { promisify } from 'node:util';
import 'node:zlib';

const SILENT = { debug() {}, info() {}, warn() {}, error() {} };

const CLIENTS = {
  async ours(url) {
    const { EurekaClient } = await import('ribbonkit/eureka');
    return async () => {
      const client = new EurekaClient({ serviceUrls: url });
      await client.start();
      return { lookUp: (app) => client.byApp(app), close: () => client.close() };
    };
  },

  async theirs(url) {
    const { Eureka } = await import('eureka-js-client');
    const { hostname: host, port } = new URL(url);
    return async () => {
      const client = new Eureka({ eureka: { host, port, registerWithEureka: false }, logger: SILENT });
      await promisify(client.start.bind(client))();
      return { lookUp: (app) => client.getInstancesByAppId(app), close: promisify(client.stop.bind(client)) };
    };
  },
};

/** Counts buffers and external strings too, so that nothing can hide outside the heap. */
async function retainedMiB() {
  for (let pass = 0; pass < 2; pass++) await gc({ type: 'major', execution: 'async' });
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

export async function load(side, url, apps, instances) {
  const open = await CLIENTS[side](url);
  const before = await retainedMiB();
  const startedAt = performance.now();
  const client = await open();
  client.lookUp(apps[0]);
  const ms = performance.now() - startedAt;
  assert.equal(apps.flatMap(client.lookUp).length, instances);
  const mib = (await retainedMiB()) - before;
  await client.close();
  return { ms, mib };
}
