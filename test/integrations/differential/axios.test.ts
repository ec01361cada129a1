import { lookup } from 'node:dns';
import http from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import axios from 'axios';
import { setupCache } from 'axios-cache-interceptor';
import { wrapper as withCookies } from 'axios-cookiejar-support';
import axiosRetry from 'axios-retry';
import StreamedForm from 'form-data';
import { CookieJar } from 'tough-cookie';
import { loadBalanced } from '../../../integrations/axios/index.ts';
import { suite } from '../../support/suite.ts';
import { describeError, differential, paths } from './harness.ts';

const test = suite('axios, by name and by address');

const IS_OLDEST = axios.VERSION.startsWith('1.6.');

const chunks = (count, size) => Array.from({ length: count }, (_, index) => Buffer.alloc(size, 97 + (index % 26)));
const posting = (make, rest) => () => ({ method: 'post', data: make(), ...rest });

function formOf(form, file) {
  form.append('note', 'café');
  form.append('file', file, 'a.txt');
  return form;
}

const requests = {
  GET: () => ({}),
  HEAD: () => ({ method: 'HEAD' }),
  DELETE: () => ({ method: 'delete', data: { n: 1 } }),
  'PUT JSON': () => ({ method: 'put', data: { n: 1 } }),
  'PATCH with no body': () => ({ method: 'patch' }),
  text: posting(() => 'café'),
  buffer: posting(() => Buffer.from([0, 255])),
  'typed array': posting(() => new Uint8Array([1, 2])),
  blob: posting(() => new Blob(['a'], { type: 'text/x-a' })),
  'search params': posting(() => new URLSearchParams({ a: 'b c' })),
  'object as a form': posting(() => ({ a: [1, 2] }), {
    headers: { 'content-type': 'multipart/form-data' },
    formSerializer: { indexes: true },
  }),
  'native form': posting(() => formOf(new FormData(), new Blob(['b']))),
  'form-data': posting(() => formOf(new StreamedForm(), Buffer.from('b'))),
  'form-data with a stream': posting(() => formOf(new StreamedForm(), Readable.from(chunks(3, 10)))),
  stream: posting(() => Readable.from(['caf', 'é'])),
  'empty stream': posting(() => Readable.from([])),
  'long stream': posting(() => Readable.from(chunks(40, 10_000))),
  'stream with a length': posting(() => Readable.from(chunks(2, 5)), { headers: { 'content-length': 10 } }),
  'a body that is not valid': posting(() => 7, { transformRequest: [] }),
};

const addresses = {
  url: (origin, path) => ({ url: origin + path }),
  baseURL: (origin, path) => ({ baseURL: `${origin}/api/`, url: path }),
  'baseURL alone': (origin, path) => ({ baseURL: origin + path }),
  'absolute URL over a baseURL': (origin, path) => ({ baseURL: 'http://127.0.0.1:1', url: origin + path }),
  'no absolute URLs': (origin, path) => ({ baseURL: origin, url: `//a${path}`, allowAbsoluteUrls: false }),
  credentials: (origin, path) => ({ url: origin.replace('//', '//me%40x:p%3Aw@') + path }),
  'odd characters': (origin, path) => ({ url: `${origin}/a b/../é%2F${path}?q=[1]#part` }),
  'URL object': (origin, path) => ({ url: new URL(origin + path) }),
};

/** Each is given a log, for what its callbacks are told. */
const options = {
  none: () => ({}),
  params: () => ({ params: { a: [1, 2], b: { c: 'é' } }, paramsSerializer: { indexes: true } }),
  auth: () => ({ auth: { username: 'me', password: 'pw' } }),
  headers: () => ({ headers: { Authorization: 'Bearer t', Cookie: 'own=1', 'X-List': ['a', 'b'], Accept: false } }),
  Host: () => ({ headers: { Host: 'shop.example' } }),
  sensitiveHeaders: () => ({ headers: { 'X-Key': 'k' }, sensitiveHeaders: ['x-key'] }),
  'a header that is not valid': () => ({ headers: { 'a b': 'c' } }),
  timeout: () => ({ timeout: 600_000, timeoutErrorMessage: 'late' }),
  signal: () => ({ signal: new AbortController().signal }),
  'an aborted signal': () => ({ signal: AbortSignal.abort() }),
  cancelToken: () => ({ cancelToken: axios.CancelToken.source().token }),
  validateStatus: () => ({ validateStatus: (status) => status !== 200 }),
  'no validateStatus': () => ({ validateStatus: null }),
  'no redirects': () => ({ maxRedirects: 0 }),
  'two redirects': () => ({ maxRedirects: 2 }),
  beforeRedirect: (log) => ({ beforeRedirect: ({ path }, { statusCode }) => log.add(`${statusCode} ${path}`) }),
  maxContentLength: () => ({ maxContentLength: 1000 }),
  maxBodyLength: () => ({ maxBodyLength: 1_000_000 }),
  decompress: () => ({ decompress: false }),
  responseEncoding: () => ({ responseEncoding: 'latin1' }),
  transformResponse: () => ({ transformResponse: (data, _headers, status) => [typeof data, status] }),
  transitional: () => ({ transitional: { silentJSONParsing: false, clarifyTimeoutError: true } }),
  progress: (log) => ({ onUploadProgress() {}, onDownloadProgress: () => log.add('download') }),
  maxRate: () => ({ maxRate: 1e9 }),
  lookup: () => ({ lookup, family: 4 }),
  insecureHTTPParser: () => ({ insecureHTTPParser: true }),
  xsrf: () => ({ withCredentials: true, withXSRFToken: true, xsrfCookieName: 'a', xsrfHeaderName: 'b' }),
};

const transports = {
  http: () => ({}),
  'an agent with one socket': (defer) => {
    const httpAgent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    defer(() => httpAgent.destroy());
    return { httpAgent };
  },
  'an agent without keep-alive': () => ({ httpAgent: new http.Agent() }),
  transport: () => ({ transport: http }),
  'a function': () => ({ adapter: (config) => axios.getAdapter('http')(config) }),
  ...(IS_OLDEST ? {} : { fetch: () => ({ adapter: 'fetch' }) }),
};

const responseTypes = { usual: undefined, json: 'json', text: 'text', bytes: 'arraybuffer', stream: 'stream' };

differential(test, 'options', {
  dimensions: {
    path: paths,
    request: requests,
    address: addresses,
    option: options,
    transport: transports,
    responseType: responseTypes,
  },
  excluded: ({ transport, request, address, option, path }) =>
    // Plain axios's fetch adapter garbles forms in Node, or leaves their boundary unnamed, and fails on a URL object.
    (transport === 'fetch' && (/form/.test(request) || address === 'URL object')) ||
    // Plain axios can hang when a throttled upload meets a loop of redirects.
    (path === '/loop' && option === 'maxRate') ||
    // The oldest axios can hang on a body that it cannot unzip.
    (path === '/bad-gzip' && IS_OLDEST),
  async call({ origin, ribbon, picked: { path, request, address, option, transport, responseType }, defer }) {
    const log = new Set();
    const client = axios.create({ proxy: false, ...transport(defer), ...option(log) });
    if (ribbon) loadBalanced(client, ribbon);
    const result = await describe(client.request({ ...address(origin, path), ...request(), responseType }));
    return { result, log: [...log] };
  },
});

const addOns = {
  'a cookie jar': (client) => ((client.defaults.jar = new CookieJar()), withCookies(client)),
  'a cache': (client) => setupCache(client),
  'axios-retry': (client) => (axiosRetry(client, { retries: 2 }), client),
  'a token that is refreshed': (client) => {
    client.interceptors.response.use(undefined, (error) => {
      if (error.response?.status !== 401) throw error;
      error.config.headers.set('x-token', 'new');
      return client.request(error.config);
    });
    return client;
  },
};

for (const [name, install] of Object.entries(addOns)) {
  const { GET, text } = requests;
  const replies = ['/cookie', '/302', '/cacheable', '/etag', '/401', '/500', '/to-own-host'];
  differential(test, name, {
    dimensions: {
      path: Object.fromEntries(replies.map((path) => [path, path])),
      request: { GET, text },
      installed: { before: true, after: false },
    },
    runs: 8,
    async call({ origin, ribbon, picked: { path, request, installed: isFirst } }) {
      const balance = (client) => (ribbon ? loadBalanced(client, ribbon) : client);
      const bare = axios.create({ proxy: false, baseURL: origin });
      const client = isFirst ? balance(install(bare)) : install(balance(bare));
      const send = () => describe(client.request({ url: path, ...request() }));
      return [await send(), await send()];
    },
  });
}

function describe(call) {
  return call.then(describeResponse, async (error) => ({
    ...describeError(error),
    isAxiosError: error instanceof axios.AxiosError,
    config: error.config && describeConfig(error.config),
    response: error.response && (await describeResponse(error.response)),
  }));
}

async function describeResponse({ status, statusText, headers, data, config, cached }) {
  const body = data?.[Symbol.asyncIterator] ? await buffer(data).catch(describeError) : data;
  return { status, statusText, headers, body, cached, config: describeConfig(config) };
}

/** Add-ons and logs read the config, so it must be as the caller gave it. */
function describeConfig(config) {
  const { url, baseURL, method, headers, data } = config;
  const fields = Object.keys(config).filter((field) => config[field] !== undefined);
  return { url, baseURL, method, fields: fields.sort(), headers: Object.keys(headers), data: data?.constructor.name };
}

test.run();
