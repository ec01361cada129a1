import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../integrations/fetch/index.ts';
import { startRegistry } from '../../integrations/registry/index.ts';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { eureka } from '../../plugins/eureka/index.ts';
import { frameworks } from '../integrations/server/support/frameworks.ts';
import { until } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('a rolling restart');

for (const [name, framework] of Object.entries(frameworks)) {
  test(`${name}: with the defaults, each POST runs once and none fails`, async ({ defer }) => {
    const registry = await startRegistry({ port: 0 });
    defer(() => registry.close());
    const plugins = () => [eureka({ serviceUrls: [registry.url] })];
    const runs = [];
    async function start(id) {
      const route = () => (runs.push(id), sleep(30, id));
      const app = await framework({ ribbonOptions: { plugins: plugins() }, options: { name: 'orders', id }, route });
      defer(() => app.close().then(() => app.ribbon.close()));
      await app.listen();
      await app.orders.registered;
      return app;
    }
    const old = [await start('old-1'), await start('old-2')];

    const ribbon = createRibbon({ plugins: plugins() });
    defer(() => ribbon.close());
    const send = loadBalanced(fetch, ribbon);
    const outcomes = [];
    let isOver = false;
    defer(() => (isOver = true));
    const post = () => send('http://orders/items', { method: 'POST' }).then((reply) => reply.text(), String);
    const callers = Array.from({ length: 6 }, async () => {
      while (!isOver && outcomes.length < 20_000) outcomes.push(await post());
    });

    await until(() => outcomes.includes('old-1') && outcomes.includes('old-2'));
    for (const [index, app] of old.entries()) await Promise.all([app.close(), start(`new-${index + 1}`)]);
    await until(() => outcomes.includes('new-2'));
    isOver = true;
    await Promise.all(callers);
    assert.equal([...new Set(outcomes)].sort(), ['new-1', 'new-2', 'old-1', 'old-2']);
    assert.equal(runs.sort(), outcomes.sort());
  });
}

test.run();
