import { once } from 'node:events';
import { HttpModule, HttpService } from '@nestjs/axios';
import { Global } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import axios from 'axios';
import * as assert from 'uvu/assert';
import { REGISTRATION, RIBBON, RibbonModule } from '../../../integrations/nestjs/index.ts';
import { failureOf } from '../../support/errors.ts';
import { serve } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { makeApp, startApp } from './support/app.ts';
import { frameworks } from './support/frameworks.ts';
import { moduleOf } from './support/nest.ts';

const test = suite('the Nest module');

const contextOf = (metadata) =>
  NestFactory.createApplicationContext(moduleOf(metadata), { logger: false, abortOnError: false });

async function billing(defer) {
  const server = await serve((_request, response) => response.end('billed'));
  defer(() => server.close());
  return { billing: { servers: [server.address] } };
}

for (const platform of ['Nest on express', 'Nest on fastify']) {
  test(`${platform}: the server stops before any module closes, and the ribbon closes after all`, async ({ defer }) => {
    const seen = [];
    const watcher = (name) => ({
      provide: name,
      inject: [RIBBON],
      useFactory: (ribbon) => ({
        onModuleDestroy: () => void seen.push(`${name}: ${app.leases[0].closed} ${app.server.listening}`),
        onApplicationShutdown: () => ribbon.execute('billing', () => seen.push(`${name} called`)),
      }),
    });
    const [feature, global] = ['feature', 'global'].map((name) => moduleOf({ providers: [watcher(name)] }));
    Global()(global);
    const options = { imports: [global, feature], providers: [watcher('root')], services: await billing(defer) };
    const app = await startApp(frameworks[platform], defer, options);
    await app.close();
    const names = ['root', 'feature', 'global'];
    assert.equal(seen.splice(0), [...names.map((name) => `${name}: true false`), ...names.map((n) => `${n} called`)]);
    assert.is((await failureOf(app.ribbon.execute('billing', () => {}))).code, 'ERR_CLOSED');
    // The cleanup closes the app once more.
    for (const name of names) app.app.get(name).onApplicationShutdown = undefined;
  });

  test(`${platform}: a test that makes the bare server listen registers nothing`, async ({ defer }) => {
    const { app, server, get, leases, warnings } = await makeApp(frameworks[platform], defer);
    await app.init();
    await app.getHttpAdapter().getInstance().ready?.();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    assert.equal([(await get('/health')).status, leases, warnings], [200, [], []]);
  });
}

test("every module's HttpService is balanced from its first hook on, until the app closes", async ({ defer }) => {
  const answers = [];
  const caller = {
    provide: 'caller',
    inject: [HttpService],
    useFactory: ({ axiosRef }) => ({
      onModuleInit: async () => answers.push((await axiosRef.get('lb://billing/')).data),
    }),
  };
  const features = [HttpModule, HttpModule.register({}), HttpModule.registerAsync({ useFactory: () => ({}) })].map(
    (http) => moduleOf({ imports: [http], providers: [caller] }),
  );
  const app = await contextOf({ imports: [...features, RibbonModule.forRoot({ services: await billing(defer) })] });
  assert.equal([answers, app.get(REGISTRATION)], [['billed', 'billed', 'billed'], undefined]);
  await app.close();
  assert.match((await failureOf(axios.get('lb://billing/'))).message, 'Unsupported protocol');
});

test('`http: false` leaves HttpService alone', async ({ defer }) => {
  const app = await contextOf({ imports: [HttpModule, RibbonModule.forRoot({ http: false })] });
  defer(() => app.close());
  assert.match((await failureOf(app.get(HttpService).axiosRef.get('lb://billing/'))).message, 'Unsupported protocol');
});

class Settings {
  async createRibbonOptions() {
    return { zone: 'a' };
  }
}
const imports = [moduleOf({ providers: [Settings], exports: [Settings] })];

for (const [way, options] of Object.entries({
  useFactory: { imports, inject: [Settings], useFactory: (settings) => settings.createRibbonOptions() },
  useExisting: { imports, useExisting: Settings },
  useClass: { useClass: Settings },
})) {
  test(`forRootAsync takes ${way}`, async ({ defer }) => {
    const app = await contextOf({ imports: [RibbonModule.forRootAsync(options)] });
    defer(() => app.close());
    assert.is(app.get(RIBBON).snapshot().zone, 'a');
  });
}

test('bad options fail the start, by name', async () => {
  assert.throws(() => RibbonModule.forRootAsync({}), /needs "useFactory"/);
  for (const [options, words] of [
    [{ instanse: {} }, 'Did you mean "instance"'],
    [{ instance: { name: 'orders', drainMs: -1 } }, '"drainMs" must be'],
    [{ http: { connectTimeoutMs: 'x' } }, 'connectTimeoutMs" must be'],
    [null, 'must be an object'],
  ]) {
    assert.match((await failureOf(contextOf({ imports: [RibbonModule.forRoot(options)] }))).message, words);
  }
});

test.run();
