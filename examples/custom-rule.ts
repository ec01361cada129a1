// A rule that sends every call to the newest build. Run it with: npx tsx examples/custom-rule.ts
import { createRibbon, type IRule } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { loadBalanced } from 'ribbonkit/fetch';
import { startEstate } from './support/estate.ts';

const newest: IRule = {
  // Runs when the servers change, so slow work belongs here. The function it returns runs for each call.
  prepare(servers) {
    const best = servers.toSorted((a, b) => Number(b.metadata.build) - Number(a.metadata.build));
    return () => best[0];
  },
};

const estate = await startEstate('orders', [{ build: '41' }, { build: '43' }, { build: '42' }]);

const ribbon = createRibbon({
  plugins: [eureka({ serviceUrls: [estate.registryUrl] })],
  services: { orders: { rule: newest } },
});
const call = loadBalanced(fetch, ribbon);
for (const id of [1, 2, 3]) console.log(await (await call(`http://orders/items/${id}`)).json());

await ribbon.close();
await estate.close();
