import * as undici from 'undici';
import * as assert from 'uvu/assert';
import * as forFetch from '../../../integrations/fetch/index.ts';
import * as forUndici from '../../../integrations/undici/index.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { advanceUntil, arrival, BILLING, estate, inTurn, ok, silent } from '../http/estate.ts';

const test = suite('fetch, undici and a silent server');

const CLIENTS = {
  fetch(ribbon, dispatcher) {
    const send = forFetch.loadBalanced(undici.fetch, ribbon);
    return async (init) => (await send(BILLING, { ...init, dispatcher })).text();
  },
  undici(ribbon, agent) {
    const dispatcher = forUndici.loadBalanced(agent, ribbon);
    return async (options) => (await undici.request(BILLING, { ...options, dispatcher })).body.text();
  },
};

function agentOf(defer, options) {
  const agent = new undici.Agent(options);
  defer(() => agent.destroy());
  return agent;
}

for (const [name, create] of Object.entries(CLIENTS)) {
  test(`${name}: a PUT is rescued, after a probe that has the call's transport and no secrets`, async ({ defer }) => {
    const { ribbon, clock, instances } = await estate(defer, [silent, ok], { virtual: true });
    const methods = [];
    const noting = (dispatch) => (options, handler) => (methods.push(options.method), dispatch(options, handler));
    const send = create(ribbon, agentOf(defer).compose(noting));
    const reply = send({ method: 'PUT', body: 'x', headers: { authorization: 'Bearer t' } });
    await arrival(instances[0]);
    const { method, url, headers } = await advanceUntil(clock, () => instances[0].seen[1]);
    assert.equal([method, url, headers.authorization], ['OPTIONS', '/', undefined]);
    assert.is((await advanceUntil(clock, () => instances[1].seen[0])).body, 'x');
    assert.equal([await reply, methods.slice(0, 2)], ['ok', ['PUT', 'OPTIONS']]);
  });

  test(`${name}: a POST is left to wait, and gets its late answer`, async ({ defer }) => {
    let held;
    const behaviour = inTurn((response) => (held = response), silent);
    const { ribbon, clock, instances } = await estate(defer, [behaviour, ok], { virtual: true });
    const reply = create(ribbon, agentOf(defer))({ method: 'POST', body: 'x' });
    await arrival(instances[0]);
    await advanceUntil(clock, () => instances[0].seen[1]);
    await clock.advance(10_000);
    held.end('late');
    const calls = instances.map(({ seen }) =>
      seen.map(({ method, url }) => `${method} ${url}`).filter((it) => it !== 'OPTIONS /'),
    );
    assert.equal([await reply, calls], ['late', [['POST /'], []]]);
  });

  test(`${name}: a probe finds a live server alive, and proves nothing from inside a full pool`, async ({ defer }) => {
    for (const connections of [1, 2]) {
      let held, probe;
      const behaviour = inTurn((response) => (held = response), ok);
      const { ribbon, instances } = await estate(defer, [behaviour], { virtual: true });
      const attempts = (service, options) => ((probe = options.probe), ribbon.attempts(service, options));
      const spy = new Proxy(ribbon, { get: (_, key) => (key === 'attempts' ? attempts : ribbon[key].bind(ribbon)) });
      const reply = create(spy, agentOf(defer, { connections }))();
      await arrival(instances[0]);
      const probing = probe((await ribbon.balancer('billing')).listed[0], new AbortController().signal);
      if (connections === 1) assert.match((await failureOf(probing)).message, "caller's pool");
      else assert.is(await probing, true);
      held.end('long poll');
      assert.is(await reply, 'long poll');
    }
  });
}

test.run();
