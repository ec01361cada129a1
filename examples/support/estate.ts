import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { startRegistry } from 'ribbonkit/registry';

export interface Estate {
  readonly registryUrl: string;
  close(): Promise<void>;
}

/** Gives an example something to call: a registry, and one instance of a service for each set of metadata. */
export async function startEstate(name: string, instances: readonly Record<string, string>[]): Promise<Estate> {
  const registry = await startRegistry({ port: 0 });
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
  const servers: Server[] = [];

  for (const [index, metadata] of instances.entries()) {
    const server = createServer((request, response) => {
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify({ from: `${name}-${index + 1}`, path: request.url, ...metadata }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await ribbon.register({ name, host: '127.0.0.1', port: (server.address() as AddressInfo).port, metadata });
    servers.push(server);
  }

  return {
    registryUrl: registry.url,
    async close() {
      await ribbon.close();
      for (const server of servers) server.close();
      await registry.close();
    },
  };
}
