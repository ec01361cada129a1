import { getEventListeners } from 'node:events';
import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { arrival, BILLING, counts, estate, inTurn, ok, silent, status } from './estate.ts';

export function timingContract(test, create) {
  test('a slow, healthy call has no time limit', async ({ defer }) => {
    let held;
    const { ribbon, instances, clock } = await estate(defer, [(response) => (held = response), ok], {
      virtual: true,
      rescue: false,
    });
    const reply = create(ribbon)(BILLING);
    await arrival(instances[0]);
    await clock.advance(600_000);
    held.end('late');
    assert.is((await reply).text, 'late');
  });

  test('at attemptTimeoutMs a GET moves on, and the silent server gets the failure', async ({ defer }) => {
    const settings = { virtual: true, attemptTimeoutMs: 1000 };
    const { ribbon, instances, clock, assertOutcomes } = await estate(defer, [silent, ok], settings);
    const reply = create(ribbon)(BILLING);
    const first = await arrival(instances[0]);
    await clock.advance(1000);
    assert.is((await reply).text, 'ok');
    await until(() => first.closed);
    await assertOutcomes('failure', 'success');
    const failing = ribbon.snapshot().services[0].servers.filter((server) => server.failureRate > 0);
    assert.equal(
      failing.map((server) => server.port),
      [instances[0].port],
    );
  });

  test('at attemptTimeoutMs a POST fails, and is not sent again', async ({ defer }) => {
    const { ribbon, instances, clock } = await estate(defer, [silent, ok], { virtual: true, attemptTimeoutMs: 1000 });
    const failure = failureOf(create(ribbon)(BILLING, { method: 'POST', body: 'x' }));
    await arrival(instances[0]);
    await clock.advance(1000);
    assert.is((await failure).code, 'ERR_ATTEMPT_TIMEOUT');
    assert.equal(counts(instances), [1, 0]);
  });

  for (const settings of [{}, { attemptTimeoutMs: 1000 }, { hedge: { delayMs: 1000 } }]) {
    test(`an abort during an attempt is one cancellation, with ${JSON.stringify(settings)}`, async ({ defer }) => {
      const { ribbon, instances, assertOutcomes } = await estate(defer, [silent, ok], { virtual: true, ...settings });
      const controller = new AbortController();
      const failure = failureOf(create(ribbon)(BILLING, { signal: controller.signal }));
      const first = await arrival(instances[0]);
      controller.abort();
      assert.match((await failure).name, /^(AbortError|CanceledError)$/);
      await until(() => first.closed);
      await assertOutcomes('neutral');
    });
  }

  for (const settings of [{}, { hedge: { delayMs: 1000 } }]) {
    test(`the caller's deadline counts against a silent server, with ${JSON.stringify(settings)}`, async ({
      defer,
    }) => {
      const { ribbon, instances, assertOutcomes } = await estate(defer, [status(503), silent, ok], {
        virtual: true,
        ...settings,
      });
      const controller = new AbortController();
      const failure = failureOf(create(ribbon)(BILLING, { signal: controller.signal }));
      await arrival(instances[1]);
      controller.abort(new DOMException('What AbortSignal.timeout() aborts with', 'TimeoutError'));
      await failure;
      await assertOutcomes('failure', 'failure');
    });
  }

  test('an abort during the wait for a retry is one cancellation', async ({ defer }) => {
    const busy = status(503, { 'retry-after': '3' });
    const { ribbon, clock, waiting, assertOutcomes } = await estate(defer, [busy], { virtual: true });
    const controller = new AbortController();
    const failure = failureOf(create(ribbon)(BILLING, { signal: controller.signal }));
    await waiting();
    controller.abort();
    assert.match((await failure).name, /^(AbortError|CanceledError)$/);
    await clock.advance(3000);
    await assertOutcomes('failure');
  });

  test('a call that is aborted already sends nothing', async ({ defer }) => {
    const { ribbon, assertOutcomes } = await estate(defer, [ok]);
    const error = await failureOf(create(ribbon)(BILLING, { signal: AbortSignal.abort() }));
    assert.match(error.name, /^(AbortError|CanceledError)$/);
    await assertOutcomes();
  });

  test("no listener is left on the caller's signal", async ({ defer }) => {
    const { ribbon, assertOutcomes } = await estate(defer, [status(503), ok], { attemptTimeoutMs: 60_000 });
    const { signal } = new AbortController();
    await create(ribbon)(BILLING, { signal });
    await assertOutcomes('failure', 'success');
    await until(() => getEventListeners(signal, 'abort').length === 0);
  });

  const hedged = { virtual: true, hedge: { delayMs: 50 }, rescue: false };

  test('a hedge overtakes a slow server, whose request is cancelled', async ({ defer }) => {
    const { ribbon, instances, clock, assertOutcomes } = await estate(defer, [silent, ok], hedged);
    const reply = create(ribbon)(BILLING, { method: 'PUT', body: 'twice' });
    const first = await arrival(instances[0]);
    await clock.advance(50);
    assert.is((await reply).text, 'ok');
    assert.equal([first.body, instances[1].seen[0].body], ['twice', 'twice']);
    await until(() => first.closed);
    await assertOutcomes('success', 'neutral');
  });

  test('the first attempt can still win, and then the hedge is cancelled', async ({ defer }) => {
    let held;
    const { ribbon, instances, clock } = await estate(defer, [(response) => (held = response), silent], hedged);
    const reply = create(ribbon)(BILLING);
    await arrival(instances[0]);
    await clock.advance(50);
    const second = await arrival(instances[1]);
    held.end('first');
    assert.is((await reply).text, 'first');
    await until(() => second.closed);
  });

  test('a hedged call is retried like any other, and a POST is not hedged', async ({ defer }) => {
    let held;
    const behaviours = [inTurn(status(503), (response) => (held = response)), status(502), status(504), ok];
    const { ribbon, instances, clock, inFlight } = await estate(defer, behaviours, hedged);
    assert.equal(await create(ribbon)(BILLING), { status: 504, text: 'status 504' });
    const reply = create(ribbon)(BILLING, { method: 'POST', body: 'once' });
    await until(() => held);
    await clock.advance(1000);
    assert.is(inFlight(), 1);
    held.end();
    await reply;
    assert.equal(counts(instances), [2, 1, 1, 0]);
  });
}
