// Apart from the other clients' contracts, since loading undici replaces the global agent of Node's own fetch.
import * as undici from 'undici';
import { loadBalanced } from '../../../integrations/undici/index.ts';
import { suite } from '../../support/suite.ts';
import { identityContract } from '../http/identity.contract.ts';
import { optionContract } from '../http/options.contract.ts';
import { retryContract } from '../http/retries.contract.ts';
import { timingContract } from '../http/timing.contract.ts';
import { uploadContract } from '../http/uploads.contract.ts';
import { urlContract } from '../http/urls.contract.ts';

const test = suite('the contract of every HTTP client');

function create(ribbon, options) {
  const redirect = undici.interceptors.redirect({ maxRedirections: 5 });
  const balanced = loadBalanced(new undici.Agent(), ribbon, options);
  return async (url, request) => {
    const { origin, pathname, search } = new URL(url);
    // The redirect interceptor of undici 6 takes such a path for a host.
    const dispatcher = pathname.startsWith('//') ? balanced : balanced.compose(redirect);
    const { statusCode, body } = await dispatcher.request({
      origin,
      path: pathname + search,
      method: 'GET',
      ...request,
    });
    return { status: statusCode, text: await body.text() };
  };
}

for (const contract of [urlContract, retryContract, timingContract, optionContract, uploadContract, identityContract]) {
  contract((title, body) => test(`undici: ${title}`, body), create);
}

test.run();
