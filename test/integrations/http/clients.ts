import { Readable } from 'node:stream';
import axios from 'axios';
import got from 'got';
import { loadBalanced as balanceAxios } from '../../../integrations/axios/index.ts';
import { loadBalanced as balanceFetch } from '../../../integrations/fetch/index.ts';
import { loadBalanced as balanceGot } from '../../../integrations/got/index.ts';

/**
 * The three clients behind one signature: `create(ribbon, options)` gives `send(url, request)`, which resolves to
 * `{ status, text }` for any status. A request has `method`, `headers`, `body`, `signal` and `ribbon`.
 */
export const clients = {
  axios(ribbon, options) {
    const client = balanceAxios(axios.create({ proxy: false, responseType: 'text' }), ribbon, options);
    return async (url, { body, ...request } = {}) => {
      const response = await client({ url, data: body, ...request }).catch(responseOf);
      return { status: response.status, text: response.data };
    };
  },

  got(ribbon, options) {
    const client = balanceGot(got, ribbon, options);
    return async (url, { ribbon: own, ...request } = {}) => {
      const response = await client(url, { context: { ribbon: own }, ...request }).catch(responseOf);
      return { status: response.statusCode, text: response.body };
    };
  },

  fetch(ribbon, options) {
    const client = balanceFetch(fetch, ribbon, options);
    return async (url, request) => {
      const streamed = request?.body instanceof Readable;
      const response = await client(url, streamed ? { ...request, duplex: 'half' } : request);
      return { status: response.status, text: await response.text() };
    };
  },
};

function responseOf(error) {
  if (error.name === 'HTTPError' || error.message.startsWith('Request failed with status code')) return error.response;
  throw error;
}

/** fetch keeps the code of a network error in its cause. */
export function codeOf(error) {
  return error.code ?? error.cause?.code;
}
