// A rule that balances by the load that servers report in a reply header. Run it with: npx tsx examples/load-header-rule.ts
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createRibbon, type IRule, type Server, type ServerStats } from 'ribbonkit';
import { loadBalanced } from 'ribbonkit/fetch';

function byReportedLoad(): IRule {
  // A server's statistics outlast each `prepare` and go when it does, so they make a good key.
  const loads = new WeakMap<ServerStats, number>();
  return {
    name: 'byReportedLoad',
    prepare(servers, context) {
      context.onOutcome?.((report) => {
        const load = Number(report.header('x-load'));
        if (load >= 0) loads.set(context.stats(report.server), load);
      });
      const loadOf = (server: Server): number => loads.get(context.stats(server)) ?? 0;
      const anyServer = (): Server => servers[Math.floor(context.random() * servers.length)]!;
      // The lighter of two. A busy server still gets the odd call, and so a chance to report that it has recovered.
      return () => {
        const [a, b] = [anyServer(), anyServer()];
        return loadOf(b) < loadOf(a) ? b : a;
      };
    },
  };
}

const instances = ['0.1', '0.9'].map((load) =>
  createServer((_request, response) => response.setHeader('x-load', load).end(load)).listen(0, '127.0.0.1'),
);
await Promise.all(instances.map((instance) => once(instance, 'listening')));
const servers = instances.map((instance) => `127.0.0.1:${(instance.address() as AddressInfo).port}`);

const ribbon = createRibbon({ services: { orders: { servers, rule: byReportedLoad() } } });
const call = loadBalanced(fetch, ribbon);
const calls: Record<string, number> = {};
for (let count = 0; count < 400; count++) {
  const load = await (await call('http://orders/')).text();
  calls[load] = (calls[load] ?? 0) + 1;
}
console.log(`The server at load 0.1 got ${calls['0.1']} calls, and the one at 0.9 got ${calls['0.9']}.`);

await ribbon.close();
for (const instance of instances) instance.close().closeAllConnections();
