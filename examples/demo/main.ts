// Calls a service steadily while its instances die, stop and join, and counts the calls that fail. Run it with: npm start
import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import got from 'got';
import { createRibbon } from 'ribbonkit';
import { loadBalanced as balancedAxios } from 'ribbonkit/axios';
import { eureka } from 'ribbonkit/eureka';
import { loadBalanced as balancedGot } from 'ribbonkit/got';
import { startRegistry } from 'ribbonkit/registry';
import { chart, paint, showDuring, tally } from './chart.ts';
import { Fleet } from './fleet.ts';
import { Traffic } from './traffic.ts';

const PHASE_MS = 1500;
const ITEM = 'http://orders/items/7';

const registry = await startRegistry({ port: 0 });
console.log(`A registry is up at ${registry.url}.`);
console.log('Starting three instances of "orders", each in a process of its own.');
const fleet = new Fleet(registry.url);
await Promise.all(['express-1', 'express-2', 'koa-1'].map((id) => fleet.start(id)));

// This is all that a caller sets up.
const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
const viaAxios = balancedAxios(axios.create(), ribbon);
const viaGot = balancedGot(got, ribbon);

await ribbon.balancer('orders');
console.log(`Calling ${ITEM} through ${paint('cyan', '█ axios')} and ${paint('magenta', '▒ got')}.`);
const traffic = new Traffic({
  axios: async () => (await viaAxios.get<{ from: string }>(ITEM)).data.from,
  got: async () => (await viaGot.get(ITEM).json<{ from: string }>()).from,
});

let news = new Set<string>();
let moved = 0;
let charted = 0;
ribbon.on('callEnd', ({ attempts }) => void (moved += Number(attempts > 1)));
ribbon.on('serverEjected', ({ server }) => news.add(`${server.id} is still listed, but the caller has set it aside.`));
ribbon.on('serversChanged', ({ added, removed }) => {
  for (const { id } of added) news.add(`The caller has learnt of ${id}, and warms it up with a small share.`);
  for (const { id } of removed) news.add(`The caller has learnt that ${id} is leaving.`);
});

/** Makes a change under load, lets the calls go on for a while, and shows where they went. */
async function phase(title: string, instances: readonly string[], change: () => Promise<unknown>): Promise<void> {
  console.log(`\n${paint('bold', title)}`);
  const first = charted;
  [news, moved] = [new Set(), 0];
  await showDuring(change(), () => {
    const results = traffic.results.slice(first);
    charted = traffic.results.length;
    const summary = `${tally(results)}, ${moved} moved to another instance`;
    return [...chart(instances, results), summary, ...[...news].map((line) => paint('dim', line))];
  });
}

await phase('1. All three are up', ['express-1', 'express-2', 'koa-1'], () => sleep(PHASE_MS));
await phase('2. express-1 is killed with SIGKILL', ['express-1', 'express-2', 'koa-1'], () =>
  Promise.all([fleet.stop('express-1', 'SIGKILL'), sleep(PHASE_MS)]),
);
await phase('3. koa-1 is stopped with SIGTERM', ['express-2', 'koa-1'], () =>
  Promise.all([fleet.stop('koa-1', 'SIGTERM'), sleep(PHASE_MS)]),
);
await phase('4. koa-2 is added', ['express-2', 'koa-2'], async () => {
  await fleet.start('koa-2');
  await traffic.answerFrom('koa-2');
  await sleep(PHASE_MS);
  await traffic.stop();
});

console.log(`\n${paint('bold', 'In all:')} ${tally(traffic.results)}`);
const failures = traffic.results.filter((result) => 'failure' in result);
for (const line of new Set(failures.map(({ client, failure }) => `${client}: ${failure}`))) console.error(line);
process.exitCode = failures.length === 0 ? 0 : 1;

await ribbon.close();
await fleet.close();
await registry.close();
