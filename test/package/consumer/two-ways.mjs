// Loads ribbonkit by import and by require, and makes each side take the other's objects and errors.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const ways = [(name) => import(name), require];

for (const [first, second] of [ways, ways.toReversed()]) {
  const [one, other] = [await first('ribbonkit'), await second('ribbonkit')];
  const ribbon = one.createRibbon({
    services: { empty: { list: { getServers: () => other.noServers('none today') } } },
  });
  const error = await (
    await second('ribbonkit/fetch')
  )
    .loadBalanced(
      fetch,
      ribbon,
    )('http://empty/')
    .catch((it) => it);
  assert.match(error.message, /none today/);
  assert.ok(error instanceof one.RibbonError && error instanceof other.RibbonError);
  await ribbon.close();
  await require('./main-job.cjs')((name) =>
    name.startsWith('ribbonkit/') ? second(name) : name === 'ribbonkit' ? one : import(name),
  );
}
console.log((await import('ribbonkit')).createRibbon === require('ribbonkit').createRibbon ? 'one copy' : 'two copies');
