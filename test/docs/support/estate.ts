import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { startRegistry } from '../../../integrations/registry/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { eureka } from '../../../plugins/eureka/index.ts';
import { WATCHING_HEADER } from '../../../plugins/eureka/protocol/index.ts';
import { serve } from '../../support/net.ts';

const DEFAULT_PORT = 8761;
/** Long enough for another run of this suite to end. */
const giveUpAt = performance.now() + 240_000;

/** A fresh registry at localhost:8761, with two instances each of `orders` and `billing`, which answer anything. */
export async function startEstate(defer) {
  const registry = await startAtDefaultPort();
  defer(() => registry.close());
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
  defer(() => ribbon.close());
  const names = ['orders', 'orders', 'billing', 'billing'];
  for (const name of names) {
    const service = await serve((request, response) => {
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify({ service: name, path: request.url }));
    });
    defer(() => service.close());
    await ribbon.register({ name, host: '127.0.0.1', port: service.port });
  }
  return {
    async hasNewcomer() {
      // Taken for a caller that polls, this would lengthen the newcomer's drain.
      const headers = { accept: 'application/json', [WATCHING_HEADER]: 'true' };
      const response = await fetch(`${registry.url}/apps`, { headers });
      const { applications } = await response.json();
      return applications.application.flatMap((app) => app.instance).length > names.length;
    },
  };
}

/** The port is the lock: no block runs until this process holds it, so none calls a stranger. */
async function startAtDefaultPort() {
  do {
    // localhost may have two addresses.
    if (!(await isTaken('::1')) && !(await isTaken('127.0.0.1'))) {
      try {
        return await startRegistry({ port: DEFAULT_PORT, host: '127.0.0.1' });
      } catch (error) {
        if (error.cause?.code !== 'EADDRINUSE') throw error;
      }
    }
    await sleep(200);
  } while (performance.now() < giveUpAt);
  throw new Error(`Port ${DEFAULT_PORT} is taken. Stop what listens there: the manual's code needs it.`);
}

async function isTaken(host) {
  const probe = createServer().listen(DEFAULT_PORT, host);
  const error = await once(probe, 'listening').catch((reason) => reason);
  await new Promise((resolve) => probe.close(resolve));
  return error.code === 'EADDRINUSE';
}
