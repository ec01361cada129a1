import assert from 'node:assert/strict';
import { warner } from '../../../integrations/registry/warnings.ts';
import { VirtualClock } from '../../../integrations/testing/virtual-clock.ts';
import { suite } from '../../support/suite.ts';
import { names, running } from './support/registry.ts';

const test = suite('registry at its limits');

test('a node too small for all that its peer holds stands aside, and says why', async ({ defer }) => {
  const large = await running(defer);
  for (const id of names(3)) await large.register(id);
  const small = await running(defer, { peers: [large.url], maxInstances: 2 });
  const { status, text } = await small.call('GET', 'apps');
  assert.equal(status, 503);
  for (const said of [text, small.warnings.join()]) assert.match(said, /maxInstances \(2\)/);
});

test('a flood of warnings is cut off for ten minutes, and a logger that throws stops nothing', async () => {
  const clock = new VirtualClock();
  const lines = [];
  const warn = warner({ warn: (line) => (lines.push(line), JSON.parse('')) }, clock);
  for (const message of ['i0', ...names(500)]) warn(message);
  assert.deepEqual(lines, names(100));
  await clock.advance(600_000);
  warn('i0');
  assert.equal(lines.length, 101);
});

test.run();
