// These add-ons patch node:http, so they sit below ribbonkit. Cookie jars and caches are among got's options.
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import got from 'got';
import { http as route, HttpResponse } from 'msw';
import { setupServer } from 'msw/node';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { traceHttp } from '../../support/tracing.ts';
import { BILLING, DOWN, estate, observedRibbon, ok } from '../http/estate.ts';

const test = suite("got's add-ons, by name and by address");

const require = createRequire(import.meta.url);

test('OpenTelemetry makes a span for each attempt, all within the span of the caller', async ({ defer }) => {
  const { spans, provider } = traceHttp(defer);
  const { ribbon, instances } = await estate(defer, [DOWN, ok]);
  const parent = await provider.getTracer('test').startActiveSpan('caller', async (span) => {
    await got.post(instances[1].url, { body: 'x' });
    await loadBalanced(got, ribbon).post(BILLING, { body: 'x' });
    return span.spanContext();
  });
  const [plain, refused, balanced] = await until(() => spans.getFinishedSpans()[2] && spans.getFinishedSpans());
  assert.equal(balanced.attributes, plain.attributes);
  assert.equal(
    [plain, refused, balanced].map(({ parentSpanContext }) => parentSpanContext.spanId),
    Array(3).fill(parent.spanId),
  );
  assert.is(instances[1].seen[1].headers.traceparent, `00-${parent.traceId}-${balanced.spanContext().spanId}-01`);
});

const ADDRESS = 'http://127.0.0.1:1';

/** Longer than connecting may take in these tests. */
const later = (value) => new Promise((resolve) => setTimeout(resolve, 10, value));

/** Each answers any POST to `ADDRESS` with the status in its path, and with what it received. */
const MOCKS = {
  msw(defer) {
    const answer = async ({ request, params }) =>
      HttpResponse.json(await later([request.headers.get('x-own'), await request.text()]), { status: +params.status });
    const server = setupServer(route.post(`${ADDRESS}/:status`, answer));
    server.listen({ onUnhandledRequest: 'error' });
    defer(() => server.close());
  },
  nock(defer) {
    const nock = require('nock');
    defer(() => nock.restore());
    nock(ADDRESS)
      .persist()
      .post(/\d+/)
      .reply(function (path, body) {
        return later([+path.slice(1), [this.req.headers['x-own'], body]]);
      });
  },
};

const CALLS = {
  text: (client, url) => client.post(url, { body: 'text' }).json(),
  'a streamed body': (client, url) => client.post(url, { body: Readable.from(['one', 'two']) }).json(),
  'a stream': async (client, url) => (await client.stream.post(url).end('text').toArray()).join(''),
  timeouts: (client, url) => client.post(url, { timeout: { request: 600_000, socket: 600_000 } }).json(),
};

for (const [name, mock] of Object.entries(MOCKS)) {
  test(`${name} sees the same requests, and the caller the same replies`, async ({ defer }) => {
    const { ribbon } = observedRibbon(defer, { billing: { servers: [ADDRESS] } });
    const plain = got.extend({ headers: { 'x-own': '1' } });
    const balanced = loadBalanced(plain, ribbon, { connectTimeoutMs: 1 });
    mock(defer);
    assert.equal(await CALLS.text(balanced, `${BILLING}200`), ['1', 'text']);
    for (const [shape, call] of Object.entries(CALLS)) {
      for (const status of [200, 404, 503]) {
        const outcome = (client, origin) =>
          call(client, `${origin}/${status}`).catch((error) => [error.code, error.response?.body]);
        assert.equal(await outcome(balanced, 'http://billing'), await outcome(plain, ADDRESS), `${shape}, ${status}`);
      }
    }
  });
}

test.run();
