import { runInNewContext } from 'node:vm';
import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';
import { oneService } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';

const test = suite("the words of a part's error");

async function wordsAfter(getServers) {
  const { ribbon, events } = oneService('', { list: { getServers } });
  const failure = await failureOf(ribbon.execute('svc', () => 'sent'));
  return [failure.message, events.warning[0].message, ribbon.snapshot().services[0].problem];
}

test('the credentials of a URL that it quotes are masked', async () => {
  // Node refuses this URL before it sends anything, and quotes it whole.
  for (const words of await wordsAfter(() => new Request('http://admin:hunter2@catalog.test/list'))) {
    assert.match(words, 'http://***@catalog.test/list');
    assert.not.match(words, 'hunter2');
  }
});

test("an error from another realm keeps its words, as Node's own must under Jest", async () => {
  for (const words of await wordsAfter(() => runInNewContext('throw new Error("no such file")'))) {
    assert.match(words, 'no such file');
  }
});

test.run();
