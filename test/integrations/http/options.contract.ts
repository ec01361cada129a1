import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { codeOf } from './clients.ts';
import { BILLING, counts, DOWN, estate, ok, status } from './estate.ts';

export function optionContract(test, create) {
  test("a rule sees the call's key and headers", async ({ defer }) => {
    const calls = [];
    const rule = {
      prepare: (servers) => (call) => {
        calls.push([call.key, call.header('X-Tenant'), call.header('x-absent'), call.header('constructor')]);
        return servers[0];
      },
    };
    const { ribbon } = await estate(defer, [ok], { rule });
    await create(ribbon)(BILLING, { ribbon: { key: 'user-7' }, headers: { 'X-TENANT': 'acme' } });
    assert.equal(calls, [['user-7', 'acme', undefined, undefined]]);
  });

  test('idempotent overrides the method, both ways', async ({ defer }) => {
    const { ribbon } = await estate(defer, [status(503), ok]);
    assert.is((await create(ribbon)(BILLING, { method: 'POST', body: 'x', ribbon: { idempotent: true } })).status, 200);
    assert.is((await create(ribbon)(BILLING, { ribbon: { idempotent: false } })).status, 503);
  });

  test("a call's retry settings beat the service's", async ({ defer }) => {
    const behaviours = [DOWN, status(503), status(503), ok];
    const { ribbon, instances } = await estate(defer, behaviours, { retry: { limit: 0 } });
    assert.is(codeOf(await failureOf(create(ribbon)(BILLING, { ribbon: { retry: false } }))), 'ECONNREFUSED');
    await create(ribbon)(BILLING, { ribbon: { retry: { limit: 1 } } });
    assert.equal(counts(instances), [0, 1, 1, 0]);
  });

  test('retry.statuses replaces the statuses that are retried', async ({ defer }) => {
    const behaviours = [status(429), status(409), status(503), ok];
    const { ribbon, assertOutcomes } = await estate(defer, behaviours, { retry: { statuses: [409, 429], limit: 5 } });
    assert.is((await create(ribbon)(BILLING)).status, 503);
    await assertOutcomes('failure', 'neutral', 'failure');
  });

  test('retry.nonIdempotent sends a POST again', async ({ defer }) => {
    const { ribbon } = await estate(defer, [status(503), ok], { retry: { nonIdempotent: true } });
    assert.is((await create(ribbon)(BILLING, { method: 'POST', body: 'x' })).status, 200);
  });

  test('isFailure decides what counts against a server', async ({ defer }) => {
    const isFailure = ({ service, header }) => ({ yes: true, no: false })[header(`X-${service}-Sick`)];
    for (const [code, sick, ...outcomes] of [
      [200, 'yes', 'failure'],
      [503, 'no', 'success'],
      [503, 'unknown', 'failure', 'success'],
    ]) {
      const { ribbon, assertOutcomes } = await estate(defer, [status(code, { 'x-billing-sick': sick }), ok]);
      await create(ribbon, { isFailure })(BILLING);
      await assertOutcomes(...outcomes);
    }
  });

  test('an isFailure that throws is reported, and the call goes on', async ({ defer }) => {
    const { ribbon, warnings } = await estate(defer, [ok]);
    const isFailure = () => assert.unreachable('broken test');
    assert.is((await create(ribbon, { isFailure })(BILLING)).text, 'ok');
    assert.match(warnings.join(), /"isFailure".*broken test/);
  });

  test('bad options are refused by name', async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [ok]);
    for (const [mistake, words] of [
      [() => create(ribbon, { isFailur: () => true }), 'Did you mean "isFailure"?'],
      [() => create(ribbon, { serviceOf: 'billing' }), '"serviceOf" must be a function'],
      [() => create(undefined), 'createRibbon()'],
      [() => create(ribbon)(BILLING, { ribbon: { idempotant: true } }), 'Did you mean "idempotent"?'],
      [() => create(ribbon)(BILLING, { ribbon: { retry: { limit: -1 } } }), '"retry.limit" must be'],
    ]) {
      const error = await failureOf(mistake);
      assert.is(error.code, 'ERR_INVALID_OPTION');
      assert.match(error.message, words);
    }
    assert.equal(counts(instances), [0]);
  });
}
