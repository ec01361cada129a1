import { Readable } from 'node:stream';
import * as assert from 'uvu/assert';
import { APP_METADATA, TARGET_HEADER } from '../../../integrations/http/identity.ts';
import { BILLING, counts, instance, observedRibbon, ok, status } from './estate.ts';

const refusal = (response, seen) =>
  response.writeHead(421, { [TARGET_HEADER]: seen.at(-1).headers[TARGET_HEADER] }).end('not here');

/** Instances that ask to be named, tried in order. */
async function namedEstate(defer, behaviours) {
  const instances = await Promise.all(behaviours.map((behaviour) => instance(defer, behaviour)));
  const servers = instances.map(({ port }) => ({ host: '127.0.0.1', port, metadata: { [APP_METADATA]: 'Billing' } }));
  const rank = (server) => instances.findIndex(({ port }) => port === server.port);
  const rule = { prepare: (offered) => () => offered.toSorted((a, b) => rank(a) - rank(b))[0] };
  return { instances, ...observedRibbon(defer, { billing: { list: { getServers: () => servers }, rule } }) };
}

/** The caller's side of 421. */
export function identityContract(test, create) {
  for (const [kind, make] of Object.entries({
    text: () => 'once',
    stream: () => Readable.from([Buffer.from('once')]),
  })) {
    test(`a POST of ${kind} that an app of another name refuses goes to the next server`, async ({ defer }) => {
      const { ribbon, instances, assertOutcomes } = await namedEstate(defer, [refusal, ok]);
      assert.is((await create(ribbon)(BILLING, { method: 'POST', body: make() })).text, 'ok');
      const { headers, body } = instances[1].seen[0];
      assert.equal([headers[TARGET_HEADER], body], [`billing@${instances[1].address}`, 'once']);
      await assertOutcomes('unsent', 'success');
    });
  }

  test('a long stream that was refused after it had been read is not sent again in part', async ({ defer }) => {
    const { ribbon, instances } = await namedEstate(defer, [refusal, ok]);
    const body = Readable.from(Array.from({ length: 100 }, () => Buffer.alloc(10_000)));
    assert.is((await create(ribbon)(BILLING, { method: 'POST', body })).status, 421);
    assert.equal(counts(instances), [1, 0]);
  });

  test("an app's own 421, or one that a gateway passes back, is the caller's answer", async ({ defer }) => {
    for (const headers of [{}, { [TARGET_HEADER]: 'stock@127.0.0.1:1' }]) {
      const { ribbon, instances } = await namedEstate(defer, [status(421, headers), ok]);
      assert.is((await create(ribbon)(BILLING, { method: 'POST', body: 'x' })).status, 421);
      // Plain fetch itself repeats a 421 once, on the same server.
      assert.is(counts(instances)[1], 0);
    }
  });

  test('the header replaces one that a gateway passes on, and does not follow a redirect', async ({ defer }) => {
    const elsewhere = await instance(defer, ok);
    const { ribbon, instances } = await namedEstate(defer, [status(302, { location: elsewhere.url })]);
    await create(ribbon)(BILLING);
    assert.is(elsewhere.seen[0].headers[TARGET_HEADER], undefined);
    await create(ribbon)(BILLING, { headers: { 'X-Ribbonkit-Target': 'gateway@127.0.0.1:1' } });
    assert.is(instances[0].seen[1].headers[TARGET_HEADER], `billing@${instances[0].address}`);
  });
}
