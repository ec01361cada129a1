import * as assert from 'uvu/assert';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { checkList, fakeContext } from '../../integrations/testing/index.ts';
import { dnsList } from '../../plugins/lists/index.ts';
import { startDnsmasq } from '../support/dnsmasq.ts';
import { failureOf } from '../support/errors.ts';
import { serve } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('dnsList against dnsmasq');

const HOSTS = ['host-record=a.test,127.0.0.1', 'host-record=b.test,127.0.0.2,::1'];

/** Starts dnsmasq, and gives a way to read a list from it as sorted text. */
async function withRecords(defer, records) {
  const dns = await startDnsmasq([...HOSTS, ...records]);
  defer(dns.close);
  const listOf = (options) => dnsList({ nameservers: [dns.address], ...options });
  const read = async (options) => {
    const servers = await listOf(options).getServers(fakeContext());
    return servers.reason ?? servers.map(({ id, weight }) => `${id} ${weight}`).toSorted();
  };
  return { dns, listOf, read };
}

test('with a port, it reads A and AAAA records', async ({ defer }) => {
  const { read, listOf } = await withRecords(defer, ['host-record=orders.test,127.0.0.3']);
  assert.equal(await read({ name: 'b.test', port: 80 }), ['127.0.0.2:80 1', '[::1]:80 1']);
  assert.equal(await read({ name: 'b.test', port: 80, family: 4 }), ['127.0.0.2:80 1']);
  assert.equal(await read({ name: 'b.test', port: 80, family: 6 }), ['[::1]:80 1']);
  assert.equal(await read({ name: (service) => `${service}.test`, port: 81 }), ['127.0.0.3:81 1']);
  await checkList(listOf({ name: 'b.test', port: 80 }));
});

test('a headless service too large for one datagram is read whole', async ({ defer }) => {
  const pods = Array.from({ length: 200 }, (_, index) => `host-record=pods.test,127.0.1.${index + 1}`);
  const { read } = await withRecords(defer, pods);
  assert.is((await read({ name: 'pods.test', port: 80 })).length, 200);
});

test('without one, it reads the best tier of SRV records, with their weights', async ({ defer }) => {
  const { read, listOf } = await withRecords(defer, [
    'srv-host=_x._tcp.test,gone.test,79,0,1',
    'srv-host=_x._tcp.test,a.test,80,2,30',
    'srv-host=_x._tcp.test,b.test,81,2,10',
    'srv-host=_x._tcp.test,a.test,82,2,0',
    'srv-host=_x._tcp.test,a.test,83,10,50',
    'srv-host=_even._tcp.test,a.test,80,0,0',
  ]);
  const expected = ['127.0.0.1:80 30', '127.0.0.1:82 0.01', '127.0.0.2:81 5', '[::1]:81 5'];
  assert.equal(await read({ name: '_x._tcp.test' }), expected);
  assert.equal(await read({ name: '_even._tcp.test' }), ['127.0.0.1:80 1']);
  assert.equal(await read({ name: '_even._tcp.test', secure: true }), ['a.test:80 1']);
  await checkList(listOf({ name: '_x._tcp.test' }));
});

test('an empty answer says what was missing', async ({ defer }) => {
  const { read } = await withRecords(defer, ['srv-host=_off._tcp.test', 'srv-host=_lost._tcp.test,gone.test,80']);
  assert.is(await read({ name: 'gone.test', port: 80 }), 'DNS has no address for "gone.test"');
  assert.match(await read({ name: 'a.test' }), 'give dnsList a port');
  assert.match(await read({ name: '_off._tcp.test' }), 'no SRV record');
  assert.match(await read({ name: '_lost._tcp.test' }), 'no address for the SRV targets');
});

test('a reading ends with its signal', async ({ defer }) => {
  const { listOf } = await withRecords(defer, []);
  const context = fakeContext();
  const reading = listOf({ name: 'a.test', port: 80 }).getServers(context);
  context.abort();
  assert.is((await failureOf(reading)).name, 'AbortError');
});

test('calls follow the records, and go on while DNS is down', async ({ defer }) => {
  const [old, next] = await Promise.all(['old', 'next'].map((name) => serve((_, response) => response.end(name))));
  defer(old.close);
  defer(next.close);
  const recordOf = ({ port }) => `srv-host=_x._tcp.test,a.test,${port}`;
  const { dns, listOf } = await withRecords(defer, [recordOf(old)]);
  const warnings = [];
  const ribbon = createRibbon({ logger: { warn() {} }, defaults: { list: listOf({ name: '_x._tcp.test' }) } });
  ribbon.on('warning', (warning) => warnings.push(warning.message));
  defer(() => ribbon.close());
  const callAfterRefresh = async () => {
    await (await ribbon.balancer('svc')).refresh();
    return ribbon.execute('svc', async ({ host, port }) => (await fetch(`http://${host}:${port}`)).text());
  };

  assert.is(await callAfterRefresh(), 'old');
  await dns.close();
  assert.is(await callAfterRefresh(), 'old');
  assert.match(warnings[0], 'The list "dnsList" of service "svc" failed');
  defer((await startDnsmasq([...HOSTS, recordOf(next)], dns.port)).close);
  assert.is(await callAfterRefresh(), 'next');
});

test.run();
