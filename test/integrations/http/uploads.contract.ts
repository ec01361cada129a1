import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { BILLING, counts, DOWN, estate, ok } from './estate.ts';

const parts = (count) => Array.from({ length: count }, (_, index) => Buffer.from(`<${index}>`.padEnd(10_000, '.')));

/** Bodies that can be read only once. */
export function uploadContract(test, create) {
  for (const [size, count] of Object.entries({ empty: 0, short: 1, long: 300 })) {
    test(`a stream that is ${size} passes servers that refuse, and arrives once and whole`, async ({ defer }) => {
      const { ribbon, instances, assertOutcomes } = await estate(defer, [DOWN, DOWN, ok, ok]);
      await create(ribbon)(BILLING, { method: 'POST', body: Readable.from(parts(count)) });
      assert.equal(counts(instances), [0, 0, 1, 0]);
      assert.ok(instances[2].seen[0].body === Buffer.concat(parts(count)).toString());
      await assertOutcomes('unsent', 'unsent', 'success');
    });
  }

  test('an endless stream is not read into memory while no server takes it', async ({ defer }) => {
    const { ribbon } = await estate(defer, [DOWN, DOWN, DOWN], { waitForServerMs: 0 });
    let bytes = 0;
    const body = new Readable({ read: () => ((bytes += 10_000), body.push(Buffer.alloc(10_000))) });
    await failureOf(create(ribbon)(BILLING, { method: 'POST', body }));
    assert.ok(bytes < 500_000, `${bytes} bytes were read`);
  });

  test('a stream that breaks midway fails the call, and blames no server', async ({ defer }) => {
    const { ribbon, instances, assertOutcomes } = await estate(defer, [ok, ok]);
    let begun = false;
    instances[0].server.on('request', () => (begun = true));
    const body = new PassThrough();
    body.write('the start');
    const failure = failureOf(create(ribbon)(BILLING, { method: 'PUT', body }));
    await until(() => begun);
    // A gateway's body breaks like this when its own caller goes away.
    body.destroy(Object.assign(new Error('aborted'), { code: 'ECONNRESET' }));
    await failure;
    await assertOutcomes('neutral');
  });

  test('a stream that breaks before it is read fails the call, and not the process', async ({ defer }) => {
    const { ribbon } = await estate(defer, [DOWN, ok]);
    const body = createReadStream(new URL('no-such-file', import.meta.url));
    const error = await failureOf(create(ribbon)(BILLING, { method: 'POST', body }));
    assert.match(`${error.message} ${error.cause?.message}`, 'ENOENT');
  });
}
