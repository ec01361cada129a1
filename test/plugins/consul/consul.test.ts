// What a real agent cannot be made to do. The rest is in test/system/consul.test.ts.
import * as assert from 'uvu/assert';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { consul } from '../../../plugins/consul/index.ts';
import { failureOf } from '../../support/errors.ts';
import { serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { assertRefused } from '../refusals.ts';

const test = suite('consul, with a scripted agent');
const entry = (ID) => ({
  Node: { Node: 'n', Address: '127.0.0.1' },
  Service: { ID, Port: 80, Tags: null, Meta: null },
});

/** Gives each query the next answer, and holds the one after the last. */
async function scripted(defer, answers, options) {
  const queries = [];
  const agent = await serve((request, response) => {
    queries.push(new URL(request.url, agent.url));
    const answer = answers[queries.length - 1];
    if (!answer) return;
    const { status = 200, index, body = [] } = answer;
    response.writeHead(status, index === undefined ? {} : { 'x-consul-index': index });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  defer(agent.close);
  const plugin = consul({ url: `${agent.url}/v1/`, ...options });
  const ribbon = createRibbon({ plugins: [plugin], logger: { warn() {} }, defaults: { updater: { start() {} } } });
  defer(() => ribbon.close());
  const warnings = [];
  ribbon.on('warning', (warning) => warnings.push(warning));
  const balancer = await ribbon.balancer('orders');
  await until(() => queries.length > answers.length);
  const indexes = queries.map(({ searchParams }) => searchParams.get('index'));
  return { ribbon, balancer, queries, indexes, warnings };
}

test('an index that goes backwards is not waited on, and one of 0 counts as 1', async ({ defer }) => {
  const { indexes, balancer, queries } = await scripted(defer, [
    { index: 90, body: [entry('a')] },
    { index: 5, body: [entry('b')] },
    { index: 0, body: [entry('b')] },
  ]);
  assert.equal(indexes, [null, '90', null, '1']);
  assert.is(queries[0].pathname, '/v1/health/service/orders');
  await until(() => balancer.servers[0]?.id === 'b');
});

test('an empty answer after a restart is believed once a lease has passed', async ({ defer }) => {
  const answers = [{ index: 90, body: [entry('a')] }, { index: 5 }, { index: 5 }];
  const patient = await scripted(defer, answers);
  assert.is(patient.balancer.servers.length, 1);
  const brief = await scripted(defer, [...answers, { index: 5 }], { heartbeatIntervalMs: 1, leaseDurationMs: 2 });
  await until(() => brief.balancer.servers.length === 0);
});

test('a page that is not from an agent keeps the last servers, and is reported once', async ({ defer }) => {
  const page = { body: '<h1>Log in</h1>' };
  const { balancer, warnings, indexes } = await scripted(defer, [{ index: 3, body: [entry('a')] }, page, page]);
  assert.equal([balancer.servers.length, indexes], [1, [null, '3', null, null]]);
  assert.equal(
    warnings.map(({ code }) => code),
    ['ERR_MALFORMED_DOCUMENT'],
  );
});

test('a name or an id that would lead to another route is refused', async ({ defer }) => {
  const { ribbon, queries } = await scripted(defer, [{ index: 1 }]);
  assert.match((await failureOf(ribbon.execute('..', () => {}))).message, 'cannot address ".."');
  const error = await failureOf(ribbon.register({ name: 'orders', id: 'a/../b', port: 1 }));
  assert.equal([error.code, queries.length], ['ERR_INVALID_OPTION', 2]);
});

test('bad options are refused by name', () =>
  assertRefused([
    [() => consul({ url: '127.0.0.1:8500' }), 'option "url"'],
    [() => consul({ url: 'http://me:secret@127.0.0.1:8500' }), 'no credentials'],
    [() => consul({ token: 'two\nlines' }), 'option "token"'],
    [() => consul({ tls: { ca: '/etc/ca.pem' } }), 'not a path'],
    [() => consul({ dataCenter: 'dc1' }), 'Did you mean "datacenter"?'],
    [() => consul({ leaseDurationMs: 5000 }), 'longer than "heartbeatIntervalMs"'],
    [() => consul().list({ tags: 'v2' }), 'a list of tags'],
  ]));

test('a list that is read without its updater keeps the last servers while the agent is away', async ({ defer }) => {
  let status = 200;
  const agent = await serve((_, response) => response.writeHead(status).end(JSON.stringify([entry('a')])));
  const plugin = consul({ url: agent.url });
  const list = { getServers: (context) => plugin.list().getServers(context) };
  const ribbon = createRibbon({ plugins: [plugin], logger: { warn() {} }, defaults: { list } });
  defer(() => Promise.all([ribbon.close(), agent.close()]));
  const balancer = await ribbon.balancer('orders');
  status = 500;
  await balancer.refresh();
  assert.is(balancer.servers.length, 1);
});

test.run();
