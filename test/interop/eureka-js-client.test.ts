import { once } from 'node:events';
import { promisify } from 'node:util';
import { Eureka } from 'eureka-js-client';
import * as assert from 'uvu/assert';
import { startRegistry } from '../../integrations/registry/index.ts';
import { serve } from '../support/net.ts';
import { suite } from '../support/suite.ts';
import { axiosCaller, discovers } from './support/callers.ts';
import { quickRibbon, startNodeApp } from './support/node-apps.ts';
import { eventually, isGone, operator } from './support/operator.ts';

const test = suite('eureka-js-client on our registry');

/** Set up as its README shows: no instance id, and its default path, /eureka/v2/apps/. */
function legacyClient(registryUrl, port, shouldUseDelta) {
  const { hostname, port: registryPort } = new URL(registryUrl);
  return new Eureka({
    shouldUseDelta,
    eureka: { host: hostname, port: registryPort, heartbeatInterval: 100, registryFetchInterval: 100 },
    instance: {
      app: 'legacy',
      hostName: '127.0.0.1',
      ipAddr: '127.0.0.1',
      port: { $: port, '@enabled': 'true' },
      vipAddress: 'legacy',
      dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
    },
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  });
}

for (const shouldUseDelta of [false, true]) {
  test(`registers, renews, finds our apps and cancels, ${shouldUseDelta ? 'with' : 'without'} deltas`, async ({
    defer,
  }) => {
    const registry = await startRegistry({ port: 0 });
    defer(() => registry.close());
    const { ribbon } = quickRibbon([registry.url]);
    defer(() => ribbon.close());
    const first = await startNodeApp('express', ribbon);
    defer(first.close);
    const app = await serve((_, response) => response.end('{"from":"legacy"}'));
    defer(app.close);

    const client = legacyClient(registry.url, app.port, shouldUseDelta);
    const stop = promisify(client.stop.bind(client));
    defer(() => stop().catch(() => {}));
    await promisify(client.start.bind(client))();
    await once(client, 'heartbeat', { signal: AbortSignal.timeout(20_000) });
    assert.is(await discovers(axiosCaller(ribbon), 'legacy'), 'legacy');

    const portsOf = (instances) => instances.map(({ port }) => port.$);
    assert.equal(portsOf(client.getInstancesByAppId('node-express')), [first.port]);
    const second = await startNodeApp('koa', ribbon);
    defer(second.close);
    await eventually(() => portsOf(client.getInstancesByVipAddress('node-koa'))[0] === second.port);
    await first.close();
    await eventually(() => client.getInstancesByAppId('node-express').length === 0);

    await stop();
    assert.ok(isGone(await operator(registry.url).read({ app: 'LEGACY', instanceId: '127.0.0.1' })));
  });
}

test.run();
