// Calls a service by name through axios. Run it with: npx tsx examples/axios.ts
import axios from 'axios';
import { createRibbon } from 'ribbonkit';
import { loadBalanced } from 'ribbonkit/axios';
import { eureka } from 'ribbonkit/eureka';
import { startEstate } from './support/estate.ts';

const estate = await startEstate('orders', [{}, {}]);

const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [estate.registryUrl] })] });
const http = loadBalanced(axios.create({ baseURL: 'http://orders' }), ribbon);

for (const id of [1, 2, 3, 4]) {
  const { data } = await http.get(`/items/${id}`);
  console.log(data);
}

// A POST that was sent is never sent again, unless you say that it is safe.
const { data } = await http.post('/quotes', { item: 7 }, { ribbon: { idempotent: true } });
console.log(data);

await ribbon.close();
await estate.close();
