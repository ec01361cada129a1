import { suite } from '../../support/suite.ts';
import { clients } from './clients.ts';
import { identityContract } from './identity.contract.ts';
import { uploadContract } from './uploads.contract.ts';

const test = suite('every HTTP client, on the wire');

for (const name of ['axios', 'got', 'fetch']) {
  for (const contract of [uploadContract, identityContract]) {
    contract((title, body) => test(`${name}: ${title}`, body), clients[name]);
  }
}

test.run();
