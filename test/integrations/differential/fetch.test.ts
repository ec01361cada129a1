import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import * as undici from 'undici';
import { loadBalanced } from '../../../integrations/fetch/index.ts';
import * as forUndici from '../../../integrations/undici/index.ts';
import { suite } from '../../support/suite.ts';
import { describeError, differential, paths } from './harness.ts';

const test = suite('fetch, by name and by address');

const hashOf = (algorithm, text) => `${algorithm}-${createHash(algorithm).update(text).digest('base64')}`;
const DOCUMENT = '{"name":"café"}';
const post = (body, rest) => ({ method: 'POST', body, ...rest });

function form({ FormData }) {
  const body = new FormData();
  body.append('note', 'café');
  body.append('file', new Blob(['bytes'], { type: 'text/plain' }), 'a.txt');
  return body;
}

const dimensions = {
  path: { ...paths, 'a query and a fragment': '/a b/../ok?q=é#part' },
  request: {
    GET: () => ({}),
    HEAD: () => ({ method: 'HEAD' }),
    'delete, in lower case': () => ({ method: 'delete' }),
    'POST text': () => post('café'),
    'PUT bytes': () => ({ method: 'PUT', body: new Uint16Array([1, 2, 3, 4]).subarray(1) }),
    'an ArrayBuffer': () => post(new Uint8Array([1, 2]).buffer),
    'search parameters': () => post(new URLSearchParams('a=1&a=é')),
    'a Blob': () => post(new Blob(['{}'], { type: 'application/json' })),
    'a form': (library) => post(form(library)),
    'a web stream': () => post(new Blob(['a', 'b']).stream(), { duplex: 'half' }),
    'a Node stream': () => post(Readable.from([Buffer.from('a'), Buffer.from('b')]), { duplex: 'half' }),
    'a stream without duplex': () => post(new Blob(['a']).stream()),
    'GET with a body': () => ({ body: 'x' }),
  },
  headers: {
    none: () => undefined,
    object: () => ({ Authorization: 'Bearer t', cookie: 'a=1', 'Content-Language': 'fr' }),
    pairs: () => [
      ['x-a', '1'],
      ['X-A', '2'],
    ],
    Headers: ({ Headers }) => new Headers({ accept: 'text/plain', 'content-language': 'fr' }),
    invalid: () => ({ 'a b': 'c' }),
  },
  redirect: { follow: {}, manual: { redirect: 'manual' }, error: { redirect: 'error' } },
  integrity: {
    none: {},
    right: { integrity: `${hashOf('sha256', 'weaker, so ignored')} ${hashOf('sha512', DOCUMENT)}` },
    wrong: { integrity: hashOf('sha384', 'another') },
  },
  other: {
    none: () => ({}),
    signal: () => ({ signal: new AbortController().signal }),
    aborted: () => ({ signal: AbortSignal.abort() }),
    cache: () => ({ cache: 'no-store' }),
    credentials: () => ({ credentials: 'omit' }),
    keepalive: () => ({ keepalive: true }),
    mode: () => ({ mode: 'same-origin' }),
    priority: () => ({ priority: 'low' }),
    referrer: () => ({ referrer: 'http://127.0.0.1/page', referrerPolicy: 'unsafe-url' }),
  },
  input: {
    text: (url, init) => [url, init],
    URL: (url, init) => [new URL(url), init],
    Request: (url, init, { Request }) => [new Request(url, init)],
    'inherited init': (url, init) => [url, Object.create(init)],
  },
};

const WAYS = {
  "Node's fetch": { library: globalThis, balance: (fetch, ribbon) => loadBalanced(fetch, ribbon) },
  "undici's fetch": { library: undici, balance: (fetch, ribbon) => loadBalanced(fetch, ribbon) },
  'fetch over the balanced dispatcher': {
    library: undici,
    balance(fetch, ribbon) {
      const dispatcher = forUndici.loadBalanced(undici.getGlobalDispatcher(), ribbon);
      return (input, init) => fetch(input, Object.assign(init ?? {}, { dispatcher }));
    },
  },
};

for (const [title, { library, balance }] of Object.entries(WAYS)) {
  differential(test, title, {
    dimensions,
    excluded: ({ path, request, other, input, headers }) =>
      // A request that is both aborted and invalid fails either way, but by name the abort is noticed first.
      (other === 'aborted' && (headers === 'invalid' || /duplex|with a body|stream/.test(request))) ||
      // Plain fetch sends a form again with a boundary that its header does not name.
      (request === 'a form' && /307|308|to-own-host/.test(path)) ||
      // Older versions of plain fetch cannot send bytes a second time.
      (/bytes|ArrayBuffer/.test(request) && /30[1278]|to-o|loop/.test(path)) ||
      // Some versions of plain fetch forget the referrer of a Request.
      (other === 'referrer' && input === 'Request'),
    async call({ origin, ribbon, picked: { path, request, headers, redirect, integrity, other, input } }) {
      const send = ribbon ? balance(library.fetch, ribbon) : library.fetch;
      const init = { ...request(library), headers: headers(library), ...redirect, ...integrity, ...other() };
      const response = await send(...input(origin + path, init, library));
      const { status, statusText, ok, url, redirected } = response;
      const [head, clone] = [
        { status, statusText, ok, url, redirected, headers: [...response.headers] },
        response.clone(),
      ];
      const [text] = await Promise.all([response, clone].map((each) => each.text().catch(describeError)));
      return { ...head, text, cloned: [clone.url, clone.redirected] };
    },
  });
}

test.run();
