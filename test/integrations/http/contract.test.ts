import { suite } from '../../support/suite.ts';
import { clients } from './clients.ts';
import { optionContract } from './options.contract.ts';
import { retryContract } from './retries.contract.ts';
import { timingContract } from './timing.contract.ts';
import { urlContract } from './urls.contract.ts';

const test = suite('every HTTP client');

for (const [name, create] of Object.entries(clients)) {
  for (const contract of [urlContract, retryContract, timingContract, optionContract]) {
    contract((title, body) => test(`${name}: ${title}`, body), create);
  }
}

test.run();
