import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { writeXml } from '../../plugins/eureka/protocol/xml/write.ts';
import { launch } from '../integrations/cli/support.ts';
import { clientOf, leaseOf, names, record } from '../integrations/registry/support/registry.ts';
import { scratchFolder } from '../support/commands.ts';
import { until } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('a registry with a heap of 96 MB and its default limits');

const LASTING = leaseOf(3600, 1200);

async function start(defer, flags = []) {
  const env = { NODE_OPTIONS: '--max-old-space-size=96' };
  const running = launch(['registry', '--port', '0', ...flags], undefined, defer, env);
  const url = await until(() => /http:\S+\/eureka/.exec(running.output.stdout)?.[0], 'the URL', 120_000);
  return { ...running, ...clientOf(url) };
}

const floods = {
  'large metadata': (n) => ({ schema: `支${n}`.padEnd(60_000, 'x') }),
  'many small entries': (n) => Object.fromEntries(names(2000, `${n}-`).map((key) => [key, key])),
};

for (const [title, metadataOf] of Object.entries(floods)) {
  test(`it refuses ${title} in time, serves on, and restarts with all that it took`, async ({ defer }) => {
    const flags = ['--state-file', join(scratchFolder(), 'state')];
    const first = await start(defer, flags);
    let [taken, reply] = [-1];
    do reply = await first.register(`i${++taken}`, { ...LASTING, metadata: metadataOf(taken) });
    while (reply.status === 204 && taken < 5000);
    assert.match(reply.text, 'maxStoredBytes');
    assert.ok(taken > 100, `it took only ${taken}`);
    assert.is(await first.status('PUT', 'apps/ORDERS/i0'), 200);
    assert.is((await first.ids()).length, taken);
    first.child.kill('SIGKILL');
    await first.done;
    assert.is((await (await start(defer, flags)).ids()).length, taken);
  });
}

test('a small record does not keep its large XML body in memory', async ({ defer }) => {
  const { status, ids } = await start(defer);
  for (const id of names(200, 'an-id-that-is-long-enough-')) {
    const body = writeXml('instance', record('ORDERS', id, LASTING)) + ' '.repeat(1_000_000);
    assert.is(await status('POST', 'apps/ORDERS', { body, headers: { 'content-type': 'application/xml' } }), 204);
  }
  assert.is((await ids()).length, 200);
});

test.run();
