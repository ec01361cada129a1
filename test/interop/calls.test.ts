import * as assert from 'uvu/assert';
import { startRegistry } from '../../integrations/registry/index.ts';
import { suite } from '../support/suite.ts';
import { axiosCaller, discovers, gotCaller, springCaller } from './support/callers.ts';
import { quickRibbon, startNodeApp } from './support/node-apps.ts';
import { startSpringServer, startSpringService, TRAINS } from './support/spring.ts';
import { story } from './support/story.ts';

const test = suite('calls by name between Spring and Node');

const REGISTRIES = {
  'our registry': () => startRegistry({ port: 0 }),
  'the Spring server': (train) => startSpringServer({ train }).then(({ url, kill }) => ({ url, close: kill })),
};

async function setUp(train, start, defer) {
  const registry = await start(train);
  defer(() => registry.close());
  const service = await startSpringService({ train, serviceUrls: [registry.url] });
  defer(service.kill);
  const { ribbon } = quickRibbon([registry.url]);
  defer(() => ribbon.close());
  for (const framework of ['express', 'koa']) defer((await startNodeApp(framework, ribbon)).close);
  return { service, ribbon };
}

async function assertReaches(call, name) {
  await discovers(call, name);
  assert.equal(await Promise.all(Array.from({ length: 10 }, () => call(name))), Array(10).fill(name));
}

const chapters = {
  'Spring calls express': ({ service }) => assertReaches(springCaller(service), 'node-express'),
  'Spring calls koa': ({ service }) => assertReaches(springCaller(service), 'node-koa'),
  'axios calls Spring': ({ ribbon }) => assertReaches(axiosCaller(ribbon), 'spring'),
  'got calls Spring': ({ ribbon }) => assertReaches(gotCaller(ribbon), 'spring'),
};

for (const train of TRAINS) {
  for (const [name, start] of Object.entries(REGISTRIES)) {
    story(test, `${train.name} through ${name}`, (defer) => setUp(train, start, defer), chapters);
  }
}

test.run();
