import { text } from 'node:stream/consumers';
import got from 'got';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { BILLING, counts, cut, estate, inTurn, ok, reset, status } from '../http/estate.ts';

const test = suite("got's own retries");

const QUICK = { backoffLimit: 1, noise: 0 };
const total = (instances) => counts(instances).reduce((sum, count) => sum + count);

for (const [name, trouble] of Object.entries({ 500: status(500), 503: status(503), reset })) {
  test(`they reach a lone server that recovers from: ${name}`, async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [inTurn(trouble, trouble, ok)]);
    assert.is(await loadBalanced(got.extend({ retry: QUICK }), ribbon)(BILLING).text(), 'ok');
    assert.equal(counts(instances), [3]);
  });
}

test('they add to our attempts, and do not multiply them', async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, Array(4).fill(status(503)), { ejection: false });
  const error = await failureOf(loadBalanced(got, ribbon)(BILLING, { retry: { limit: 4, ...QUICK } }));
  assert.equal([error.response.retryCount, total(instances)], [4, 3 + 4]);
});

test("a limit that equals got's default counts wherever it was given, and the default does not", async ({ defer }) => {
  const retry = { limit: 2 };
  for (const [send, expected] of [
    [(ribbon) => loadBalanced(got.extend({ retry }), ribbon)(BILLING), 2],
    [(ribbon) => loadBalanced(got, ribbon).extend({ retry })(BILLING), 2],
    [(ribbon) => loadBalanced(got, ribbon).put(BILLING, { json: {}, retry }), 2],
    [(ribbon) => loadBalanced(got.extend({ headers: { retry: '2' } }), ribbon)(BILLING), 1],
  ]) {
    const { ribbon, instances } = await estate(defer, [
      inTurn(status(500, { 'retry-after': new Date(0).toUTCString() }), ok),
    ]);
    await send(ribbon).catch(() => {});
    assert.equal(counts(instances), [expected]);
  }
});

test('they repeat a POST only if the call is marked idempotent', async ({ defer }) => {
  for (const idempotent of [undefined, true]) {
    const { ribbon, instances } = await estate(defer, [status(500)]);
    const retry = { limit: 1, methods: ['POST'], ...QUICK };
    await failureOf(loadBalanced(got, ribbon).post(BILLING, { retry, context: { ribbon: { idempotent } } }));
    assert.equal(counts(instances), [idempotent ? 2 : 1]);
  }
});

test("a stream's retry listener gets its turn", async ({ defer }) => {
  const { ribbon } = await estate(defer, [inTurn(status(500), ok)]);
  const first = loadBalanced(got, ribbon).stream(BILLING, { retry: QUICK });
  const second = await new Promise((resolve) => first.once('retry', (_count, _error, create) => resolve(create())));
  assert.is(await text(second), 'ok');
});

test('a body that breaks off is fetched from another server, whatever the limit in got', async ({ defer }) => {
  const { ribbon, assertOutcomes } = await estate(defer, [cut, cut, ok]);
  assert.is(await loadBalanced(got, ribbon)(BILLING, { retry: { limit: 0 } }).text(), 'ok');
  await assertOutcomes('failure', 'failure', 'success');
});

test("a POST's body that breaks off is got's own error", async ({ defer }) => {
  const { ribbon, instances, assertOutcomes } = await estate(defer, [cut, ok]);
  assert.is((await failureOf(loadBalanced(got, ribbon).post(BILLING))).name, 'ReadError');
  await assertOutcomes('failure');
  assert.equal(counts(instances), [1, 0]);
});

test.run();
