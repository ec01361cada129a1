import { EventEmitter } from 'node:events';
import * as assert from 'uvu/assert';
import { checkList, fakeContext } from '../../../integrations/testing/index.ts';
import { dnsList, firstOf, staticList } from '../../../plugins/lists/index.ts';
import { onEvent } from '../../../plugins/updaters/index.ts';
import { failureOf } from '../../support/errors.ts';
import { ids, oneService, server } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { assertRefused } from '../refusals.ts';

const test = suite('lists');

const read = (list) => list.getServers(fakeContext());
const listOf = (...servers) => ({ getServers: () => servers });
const broken = { name: 'broken', getServers: () => Promise.reject(new Error('boom')) };

test('staticList reads every form of address, IPv6 too', () => {
  for (const [address, ...expected] of [
    ['a.example:8080', 'a.example:8080', 'a.example', 8080, false],
    [' A.Example ', 'a.example:80', 'a.example', 80, false],
    ['HTTPS://b.example/', 'b.example:443', 'b.example', 443, true],
    ['http://127.0.0.1:443', '127.0.0.1:443', '127.0.0.1', 443, false],
    ['[::1]:81', '[::1]:81', '::1', 81, false],
    ['https://[2001:DB8::1]', '[2001:db8::1]:443', '2001:db8::1', 443, true],
    [{ host: '::1', port: 82 }, '[::1]:82', '::1', 82, false],
  ]) {
    const [{ id, host, port, secure }] = read(staticList([address]));
    assert.equal([id, host, port, secure], expected);
  }
});

test('staticList keeps the details given', () => {
  const given = server('a', { zone: 'z', weight: 0, metadata: { v: '1' }, healthUrl: 'http://a.test/health' });
  assert.equal(read(staticList([given])), [given]);
});

test('a server given twice counts once', async () => {
  const { ribbon, events } = oneService('', { list: staticList(['a.test:80', 'A.test', 'b.test']) });
  assert.is(ids((await ribbon.balancer('svc')).servers), 'a.test:80b.test:80');
  assert.equal(events.warning, []);
});

test('an empty staticList says so when it is called', async () => {
  const error = await failureOf(oneService('', { list: staticList([]) }).route);
  assert.is(error.code, 'ERR_NO_SERVERS');
  assert.match(error.message, 'its static list is empty');
});

test('a bad address or weight is refused by its position', async () => {
  const addresses = ['', '8080', '::1', 'a:0', 'a:65536', 'a/path', 'u:p@a', 'ftp://a', 'a:1,b:2', '[a]:1', 80, null];
  const weighing = (weight) => () => staticList([{ host: 'a', port: 80, weight }]);
  await assertRefused([
    ...addresses.map((address) => [() => staticList(['good.test', address]), '"servers.1" must be an address']),
    ...[-1, Number.NaN, Infinity, '2'].map((weight) => [weighing(weight), '"servers.0.weight" must be']),
    [() => staticList([{ host: 'a:80', port: 80 }]), '"servers.0.host" must be'],
    [() => staticList('a.test'), 'an array of addresses'],
  ]);
});

test('firstOf passes over lists that are empty or fail, and reads no further than it must', async () => {
  const unread = { getServers: () => assert.unreachable() };
  assert.is(ids(await read(firstOf(listOf(), broken, listOf(server('a')), unread))), 'a');
});

test('firstOf gives every reason when none has a server, and fails if one did', async () => {
  assert.is((await read(firstOf(staticList([]), listOf()))).reason, 'its static list is empty; list 2 is empty');
  assert.is((await failureOf(read(firstOf(broken, listOf())))).message, 'broken failed: boom; list 2 is empty');
});

test("firstOf returns to an earlier list on that list's own notice", async () => {
  const emitter = new EventEmitter();
  const found = [];
  const preferred = { getServers: () => found, updater: onEvent(emitter, 'change') };
  const { route, clock } = oneService('', { list: firstOf(preferred, listOf(server('b'))) });
  assert.is(await route(), 'b');
  found.push(server('a'));
  emitter.emit('change');
  await clock.advance(0);
  assert.is(await route(), 'a');
});

test('each passes the contract checks', async () => {
  await checkList(staticList(['a.test', '[::1]:80']));
  await checkList(firstOf(broken, staticList(['a.test'])));
});

test('bad options are refused by name', async () => {
  await assertRefused([
    [() => firstOf(), 'at least one list'],
    [() => firstOf([listOf()]), '"lists.0" must be'],
    [() => dnsList({}), '"name" is required'],
    [() => dnsList({ name: 'a.test:80' }), '"name" must be'],
    [() => dnsList({ name: 'a.test', family: 5 }), '"family" must be'],
    ...['dns.test', '127.0.0.1:0', '127.0.0.1:65536', '127.0.0.256'].map((address) => [
      () => dnsList({ name: 'a.test', nameservers: [address] }),
      '"nameservers.0" must be',
    ]),
  ]);
});

test.run();
