import * as assert from 'uvu/assert';
import { suite } from '../support/suite.ts';
import { consumerWith, lazily, pack, pinned } from './support/install.ts';

const test = suite('beside what users already have');

const consumer = lazily(async () =>
  consumerWith([
    await pack(),
    ...pinned('axios', 'axios-retry', 'got', 'express', 'koa', 'reflect-metadata'),
    ...['common', 'core', 'platform-express'].map((part) => `@nestjs/${part}@11.2.14`),
    'rxjs@7.8.2',
    '@opentelemetry/api@1.9.0',
    '@opentelemetry/sdk-trace-node@2.12.1',
    '@opentelemetry/instrumentation-http@0.223.2',
    '@opentelemetry/instrumentation-undici@0.33.0',
  ]),
);

test('NestJS on express registers, calls and shuts down', async () => {
  const { node } = await consumer();
  assert.is(await node('nest.cjs'), '{"status":"UP"}\nshut down while DOWN\n');
});

test("axios-retry repeats a call by the service's name", async () => {
  const { node } = await consumer();
  assert.is(await node('axios-retry.cjs'), `${'again http://orders/items\n'.repeat(2)}200 after 3 requests\n`);
});

test('node:cluster workers register apart, and one stops without a failed POST', async () => {
  const { node } = await consumer();
  assert.is(await node('cluster.cjs'), '2 listed on 1 port\nexit code 0, then worker 2\n');
});

for (const [scope, flags] of Object.entries({ 'node:http': [], 'node:http and fetch': ['--fetch'] })) {
  test(`with OpenTelemetry on ${scope}, each client sends one traceparent of the same trace`, async () => {
    const { node } = await consumer();
    const traceId = '1234567890abcdef'.repeat(2);
    const seen = JSON.parse(await node('opentelemetry.cjs', `00-${traceId}-${'1'.repeat(16)}-01`, ...flags));
    for (const client of ['axios', 'got', 'fetch']) {
      assert.match(seen[client], new RegExp(`^00-${traceId}-[\\da-f]{16}-01$`), `${client} sent "${seen[client]}"`);
    }
  });
}

test.run();
