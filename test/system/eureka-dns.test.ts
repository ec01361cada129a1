import * as assert from 'uvu/assert';
import { startRegistry } from '../../integrations/registry/index.ts';
import { EurekaClient } from '../../plugins/eureka/index.ts';
import { startDnsmasq } from '../support/dnsmasq.ts';
import { failureOf } from '../support/errors.ts';
import { freePort, until } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('eureka by DNS');
const REGION = 'txt-record=txt.us-east-1.corp.test,east.corp.test west.corp.test gone.corp.test';
const zone = (name, hosts) => `txt-record=txt.${name}.corp.test,${hosts}`;

function clientFor(defer, { address }, port, options) {
  const warnings = [];
  const dns = { domain: 'corp.test', port, nameservers: [address], intervalMs: 1 };
  const client = new EurekaClient({ dns, logger: { warn: (line) => warnings.push(line) }, ...options });
  defer(() => client.close());
  return { client, warnings };
}

test('the TXT records give every host, with those of the own zone first', async ({ defer }) => {
  const dns = await startDnsmasq([REGION, zone('east', '127.0.0.1 127.0.0.2'), zone('west', '127.0.0.3,127.0.0.4')]);
  defer(dns.close);
  const { client } = clientFor(defer, dns, await freePort(), { zone: 'west' });
  const { message, cause } = await failureOf(client.refresh());
  assert.equal(message.match(/(?<=http:\/\/127\.0\.0\.)\d/g), ['1', '2', '3', '4']);
  assert.is(cause.address, '127.0.0.3');
});

test('changed records are followed, and the last good ones outlast the DNS server', async ({ defer }) => {
  const registry = await startRegistry({ port: 0 });
  defer(() => registry.close());
  const before = await startDnsmasq([REGION, zone('east', '127.0.0.2')]);
  defer(before.close);
  const { client, warnings } = clientFor(defer, before, registry.port);
  await failureOf(client.refresh());
  await before.close();
  const after = await startDnsmasq([REGION, zone('east', '127.0.0.1')], before.port);
  defer(after.close);
  await until(() =>
    client.refresh().then(
      () => true,
      () => false,
    ),
  );
  await after.close();
  warnings.length = 0;
  await until(async () => (await client.refresh(), warnings.length > 0));
  assert.match(warnings[0], "DNS did not give the registry's URLs");
});

test('a missing record is named', async ({ defer }) => {
  const dns = await startDnsmasq([]);
  defer(dns.close);
  const { code, message } = await failureOf(clientFor(defer, dns, 1, { region: 'mars' }).client.refresh());
  assert.is(code, 'ERR_REGISTRY_UNREACHABLE');
  assert.match(message, 'txt.mars.corp.test');
});

test.run();
