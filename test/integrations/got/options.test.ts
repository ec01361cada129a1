import got from 'got';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { BILLING, estate, instance, inTurn, ok, silent, status } from '../http/estate.ts';

const test = suite("got's own options");

test("got's limit on an idle socket holds for a hedged call too", async ({ defer }) => {
  const { ribbon } = await estate(defer, [silent], { hedge: { delayMs: 600_000 } });
  const error = await failureOf(loadBalanced(got.extend({ timeout: { socket: 20 } }), ribbon)(BILLING));
  assert.equal([error.code, error.event], ['ETIMEDOUT', 'socket']);
});

test("a page that starts from the last one's options is a call of its own, at the service or outside", async ({
  defer,
}) => {
  const { ribbon, instances } = await estate(defer, [ok]);
  const outside = await instance(defer, inTurn(status(500), ok));
  const urls = [`${BILLING}2`, `${outside.url}/3`];
  const pagination = {
    transform: ({ body }) => [body],
    paginate({ response: { request } }) {
      const url = urls.shift();
      return url ? Object.assign(request.options, { url: new URL(url) }) : false;
    },
  };
  const http = loadBalanced(got.extend({ retry: { backoffLimit: 1, noise: 0 } }), ribbon);
  assert.equal(await http.paginate.all(`${BILLING}1`, { pagination }), ['ok', 'ok', 'ok']);
  assert.equal(
    [instances[0], outside].map(({ seen }) => seen.map(({ url }) => url)),
    [
      ['/1', '/2'],
      ['/3', '/3'],
    ],
  );
});

test.run();
