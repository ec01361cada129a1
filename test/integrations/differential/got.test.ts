import got from 'got';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { suite } from '../../support/suite.ts';
import { describeError, differential, paths } from './harness.ts';

const test = suite('got, by name and by address');

differential(test, 'got', {
  dimensions: {
    path: paths,
    request: {
      GET: {},
      HEAD: { method: 'HEAD' },
      DELETE: { method: 'DELETE' },
      'POST text': { method: 'POST', body: 'café' },
      'PUT JSON': { method: 'PUT', json: { n: 1 } },
    },
    credentials: { none: {}, password: { username: 'me', password: 'pw' } },
    responseType: { text: {}, json: { responseType: 'json' } },
  },
  // A retry of got's own starts its count of redirects again.
  excluded: ({ fleet, path }) => path === '/loop' && fleet.includes('refusing'),
  async call({ origin, ribbon, picked: { path, request, credentials, responseType } }) {
    const client = ribbon ? loadBalanced(got, ribbon) : got;
    const options = { retry: { limit: 0 }, ...request, ...credentials, ...responseType };
    return client(origin + path, options).then(describeResponse, (error) => ({
      ...describeError(error),
      response: error.response && describeResponse(error.response),
    }));
  },
});

function describeResponse({ statusCode, headers, body, url }) {
  return { statusCode, headers, body, url };
}

test.run();
