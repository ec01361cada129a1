import * as assert from 'uvu/assert';
import { retryAfterMs } from '../../../integrations/http/headers.ts';
import { suite } from '../../support/suite.ts';
import { clients } from './clients.ts';
import { optionContract } from './options.contract.ts';
import { retryContract } from './retries.contract.ts';
import { socketContract } from './sockets.contract.ts';
import { timingContract } from './timing.contract.ts';
import { urlContract } from './urls.contract.ts';

const test = suite('every HTTP client');

for (const [name, create] of Object.entries(clients)) {
  const contracts = [urlContract, retryContract, timingContract, optionContract];
  if (name !== 'fetch') contracts.push(socketContract);
  for (const contract of contracts) contract((title, body) => test(`${name}: ${title}`, body), create);
}

test('Retry-After is read as seconds or as any of the three HTTP dates, and nothing else', () => {
  const now = Date.UTC(2026, 0, 1);
  const read = (...headers) => headers.map((header) => retryAfterMs(header, now));
  assert.equal(read('0', '7', 'Wed, 31 Dec 2025 00:00:00 GMT'), [0, 7000, 0]);
  const dates = ['Thu, 01 Jan 2026 00:00:02 GMT', 'Thursday, 01-Jan-26 00:00:02 GMT', 'Thu Jan  1 00:00:02 2026'];
  assert.equal(read(...dates), [2000, 2000, 2000]);
  assert.equal(
    read('', '-1', '1.5', 'soon 1').filter((delay) => delay !== undefined),
    [],
  );
});

test.run();
