import * as assert from 'uvu/assert';
import { serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { registryFor, ribbonkit, start } from './support.ts';

const test = suite('cli: tokens, polling and timeouts');

/** An empty registry that cannot push. It keeps each request's Authorization header. */
async function pollOnlyRegistry(defer) {
  const seen = [];
  const { url, close } = await serve((request, response) => {
    seen.push(request.headers.authorization);
    response.end(JSON.stringify({ applications: { apps__hashcode: '', application: [] } }));
  });
  defer(close);
  return { url, seen };
}

test('a token beats a name and password', async ({ defer }) => {
  const { url, seen } = await pollOnlyRegistry(defer);
  const env = { RIBBONKIT_TOKEN: 'abc', RIBBONKIT_USERNAME: 'me', RIBBONKIT_PASSWORD: 'secret' };
  assert.is((await ribbonkit(['apps', '--url', url], { env })).code, 0);
  assert.equal(seen, ['Bearer abc']);
});

test('a token that no header can hold is refused, and not shown', async ({ defer }) => {
  const { url, seen } = await pollOnlyRegistry(defer);
  const { code, stderr } = await ribbonkit(['apps', '--url', url], {
    env: { RIBBONKIT_TOKEN: 'hunter2\nx-forged: 1' },
  });
  assert.equal([code, seen], [1, []]);
  assert.match(stderr, 'RIBBONKIT_TOKEN');
  assert.not.match(stderr, 'hunter2');
});

test('watch polls as often as --interval-ms says', async ({ defer }) => {
  const { url, seen } = await pollOnlyRegistry(defer);
  const watching = start(['watch', '--url', url, '--interval-ms', '5']);
  defer(watching.stop);
  await until(() => seen.length >= 10);
  assert.is((await watching.stop()).code, 0);
});

test('call gives up at --timeout-ms', async ({ defer }) => {
  const { cli, add } = await registryFor(defer);
  const { port, close } = await serve(() => {});
  defer(close);
  await add('orders', 'o-1', { port });
  const { code, stdout } = await cli('call', 'http://orders/', '--timeout-ms', '20');
  assert.is(code, 1);
  assert.match(stdout, '1 × timeout');
});

test.run();
