// Apart from the other tests of fetch, which load a newer undici and so replace Node's own global agent.
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/fetch/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { loadBalanced as balanceAgent } from '../../../integrations/undici/index.ts';
import { serve, until } from '../../support/net.ts';
import { server } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';

const test = suite('the pools of fetch');

/** Later versions of undici drop unused pools themselves, so there the calls only have to go on undisturbed. */
const KEEPS_POOLS = process.versions.undici.startsWith('6.');

const globalAgent = () => globalThis[Symbol.for(`undici.globalDispatcher.${KEEPS_POOLS ? 1 : 2}`)];

function pooledOrigins(agent = globalAgent()) {
  return [...agent[Object.getOwnPropertySymbols(agent).find((key) => key.description === 'clients')].keys()];
}

test('a server that leaves or moves keeps no pool, and its open call finishes', async ({ defer }) => {
  for (const successor of ['a', 'b']) {
    let held;
    const leaving = await serve((_, response) => (held = response.writeHead(200, { connection: 'close' })));
    const staying = await serve((_, response) => response.end('new'));
    let servers = [server('a', { host: '127.0.0.1', port: leaving.port })];
    const ribbon = createRibbon({ services: { billing: { list: { getServers: () => servers } } } });
    defer(() => Promise.all([ribbon.close(), leaving.close(), staying.close()]));
    const call = async () => (await loadBalanced(fetch, ribbon)('http://billing/')).text();

    const open = call();
    await until(() => held);
    if (KEEPS_POOLS) assert.ok(pooledOrigins().includes(leaving.url));
    servers = [server(successor, { host: '127.0.0.1', port: staying.port })];
    await (await ribbon.balancer('billing')).refresh();
    held.end('old');

    assert.equal([await open, await call()], ['old', 'new']);
    if (!KEEPS_POOLS) continue;
    await until(() => !pooledOrigins().includes(leaving.url), 'the pool to go');
    assert.ok(pooledOrigins().includes(staying.url));
  }
});

test('a balanced Agent keeps no pool for a server that has left', async ({ defer }) => {
  const [leaving, staying] = await Promise.all(
    ['old', 'new'].map((body) => serve((_, response) => response.end(body))),
  );
  let listed = leaving;
  const getServers = () => [server('a', { host: '127.0.0.1', port: listed.port })];
  const ribbon = createRibbon({ services: { billing: { list: { getServers } } } });
  // Node does not export its undici, and makes the global agent on first use.
  await fetch('data:,');
  const agent = new (globalAgent().constructor)();
  defer(() => Promise.all([agent.destroy(), ribbon.close(), leaving.close(), staying.close()]));
  const dispatcher = balanceAgent(agent, ribbon);
  const call = async () => (await fetch('http://billing/', { dispatcher })).text();

  assert.is(await call(), 'old');
  listed = staying;
  await (await ribbon.balancer('billing')).refresh();
  assert.is(await call(), 'new');
  if (KEEPS_POOLS) await until(() => pooledOrigins(agent).join() === staying.url, 'the pool to go');
});

test.run();
