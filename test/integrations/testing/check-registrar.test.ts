import * as assert from 'uvu/assert';
import { checkRegistrar } from '../../../integrations/testing/index.ts';
import { assertRefused } from '../../plugins/refusals.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';

const test = suite('checkRegistrar');

/** A registry in memory whose registrar has one flaw, or none. */
function registryWith(flaw) {
  const entries = new Map();
  const register = (given) => {
    const id = (flaw !== 'own id' && given.id) || `i${given.port}`;
    const own = { ...given, id };
    let isClosed = false;
    const change = async (changes) => {
      if (!isClosed || flaw === 'revives') entries.set(id, Object.assign(own, changes));
    };
    const done = change({});
    return {
      id,
      attempted: done,
      registered: done,
      drainMs: 0,
      setStatus: (status) => change(flaw === 'ignores status' ? {} : { status }),
      setMetadata: (metadata) => change({ metadata: { ...(flaw === 'merges' && own.metadata), ...metadata } }),
      async close() {
        isClosed = true;
        if (flaw !== 'stays' && (entries.get(id) === own || flaw === 'cancels any')) entries.delete(id);
      },
    };
  };
  const list = { getServers: () => [...entries.values()].filter(({ status }) => status === 'UP') };
  return { entries, check: (timeoutMs) => checkRegistrar({ register }, { list, timeoutMs }) };
}

test('a sound registrar passes, and nothing is left in its registry', async () => {
  const { entries, check } = registryWith();
  await check();
  assert.is(entries.size, 0);
});

test('each flaw is named', async () => {
  for (const [flaw, words] of Object.entries({
    'ignores status': 'unlist an instance that is not UP',
    merges: 'replace the metadata',
    stays: 'withdraw the instance',
    revives: 'register nothing after close()',
    'own id': 'use the id that it is given',
    'cancels any': 'withdraw only what is still its own',
  })) {
    const error = await failureOf(registryWith(flaw).check(20));
    assert.is(error.code, 'ERR_CONTRACT_BROKEN');
    assert.match(error.message, words);
  }
});

test('it needs a registrar and a list', () =>
  assertRefused([
    [() => checkRegistrar({}, {}), 'register() method'],
    [() => checkRegistrar({ register() {} }, {}), 'option "list" is required'],
  ]));

test.run();
