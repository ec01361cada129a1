// Calls a service by name through got. Run it with: npx tsx examples/got.ts
import got from 'got';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { loadBalanced } from 'ribbonkit/got';
import { startEstate } from './support/estate.ts';

const estate = await startEstate('orders', [{}, {}]);

const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [estate.registryUrl] })] });
const http = loadBalanced(got.extend({ prefixUrl: 'http://orders' }), ribbon);

for (const id of [1, 2, 3, 4]) console.log(await http.get(`items/${id}`).json());

// A POST that was sent is never sent again, unless you say that it is safe.
console.log(await http.post('quotes', { json: { item: 7 }, context: { ribbon: { idempotent: true } } }).json());

await ribbon.close();
await estate.close();
