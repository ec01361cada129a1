import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.ts';
import { registryFor, ribbonkit } from './support.ts';

const test = suite('cli: acting on an app, a zone or a host');

async function fleet(defer, options) {
  const registry = await registryFor(defer, options);
  const at = (zone, hostName, ipAddr) => ({ metadata: { zone }, hostName, ipAddr });
  await registry.add('orders', 'o-1', at('north', 'web1', '127.0.0.1'));
  await registry.add('orders', 'o-2', at('north-2', 'web10', '127.0.0.10'));
  await registry.add('billing', 'b-1', at('north', 'WEB1', '127.0.0.1'));
  const idsThatAre = async (wanted) =>
    JSON.parse((await registry.cli('apps', '--json')).stdout).flatMap(({ id, status }) =>
      status === wanted ? id : [],
    );
  return { ...registry, idsThatAre };
}

test('take-out and put-back cover just what matches all that was given', async ({ defer }) => {
  const { cli, idsThatAre } = await fleet(defer);
  for (const [selection, ids] of [
    ['orders', ['o-1', 'o-2']],
    ['--zone north', ['b-1', 'o-1']],
    ['--host web1', ['b-1', 'o-1']],
    ['--host 127.0.0.10', ['o-2']],
    ['ORDERS --zone NORTH', ['o-1']],
  ]) {
    const { code, stdout } = await cli('take-out', ...selection.split(' '), '--json');
    assert.equal([code, JSON.parse(stdout).map(({ id }) => id), await idsThatAre('OUT_OF_SERVICE')], [0, ids, ids]);
    assert.match((await cli('put-back', ...selection.split(' '), '--as', 'UP')).stdout, /\n\d instances? put back at /);
    assert.equal(await idsThatAre('UP'), ['b-1', 'o-1', 'o-2']);
  }
});

test('a dry run changes nothing, and warns of an app that would be left with no instance', async ({ defer }) => {
  const { cli, idsThatAre } = await fleet(defer);
  const { stdout, stderr } = await cli('take-out', '--zone', 'north', '--dry-run');
  assert.match(stdout, /\nBILLING +b-1 +UP .*\nORDERS +o-1 +UP .*\n2 instances would be taken out/);
  assert.match(stderr, 'no instance of BILLING UP');
  assert.equal(await idsThatAre('OUT_OF_SERVICE'), []);
});

test('a selection that is missing, doubled or misspelt changes nothing', async ({ defer }) => {
  const { cli, idsThatAre } = await fleet(defer);
  for (const [args, code, reason] of [
    [[], 2, /Name an app, a --zone or a --host/],
    [['orders', '--zone', ''], 2, /must not be empty/],
    [['--zone', 'north', '--zone', 'north-2'], 2, /only once/],
    [['ordrs'], 1, /Did you mean "ORDERS"/],
    [['--zone', 'nort'], 1, /No instance is in the zone "nort".*Did you mean "north"/],
    [['billing', '--host', 'web10'], 1, /No such instance is on the host "web10"/],
  ]) {
    const result = await cli('take-out', ...args);
    assert.equal([result.code, result.stdout], [code, '']);
    assert.match(result.stderr, reason, result.stderr);
  }
  assert.equal(await idsThatAre('OUT_OF_SERVICE'), []);
});

test('--as UP also frees instances that an earlier clear left UNKNOWN', async ({ defer }) => {
  const { cli, idsThatAre } = await fleet(defer);
  await cli('take-out', 'orders');
  assert.match((await cli('put-back', 'orders')).stdout, /within 30 s\. A Dalston server .* --as UP/);
  assert.equal(await idsThatAre('UNKNOWN'), ['o-1', 'o-2']);
  assert.match((await cli('status', 'orders', 'o-1', 'clear', '--as', 'UP')).stdout, 'is UP, with no override');
  await cli('put-back', 'orders', '--as', 'UP');
  assert.equal(await idsThatAre('UP'), ['b-1', 'o-1', 'o-2']);
});

test('a refusal part of the way says what was done, and why not the rest', async ({ defer }) => {
  const { url, reload } = await fleet(defer);
  await reload({ users: [{ username: 'ann', password: 'x', rights: 'operate', apps: ['orders'] }] });
  const { code, stdout, stderr } = await ribbonkit([
    'take-out',
    '--zone',
    'north',
    '--url',
    url.replace('//', '//ann:x@'),
  ]);
  assert.is(code, 1);
  assert.match(stdout, /^APP .*\nORDERS +o-1 +OUT_OF_SERVICE .*\n$/);
  assert.match(stderr, /1 of 2 instances taken out\. .*403.*BILLING is not among/);
});

test('remove cancels one instance', async ({ defer }) => {
  const { cli, idsThatAre } = await fleet(defer);
  assert.match((await cli('remove', 'orders', 'o-2')).stdout, /^o-2 of ORDERS is removed from/);
  assert.equal(await idsThatAre('UP'), ['b-1', 'o-1']);
  const again = await cli('remove', 'orders', 'o-2');
  assert.equal([again.code, again.stderr.includes('ORDERS has no instance "o-2"')], [1, true]);
});

test.run();
