// One side's calls, at an even rate, with no option set: by name through ribbonkit, or by address through a proxy.
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRibbon } from 'ribbonkit';

const INTERVAL_MS = 10;
const UPLOAD = Array.from({ length: 8 }, () => Buffer.alloc(16_384, 'x'));

const CLIENTS = {
  axios: {
    load: async () => (await import('axios')).default.create({ proxy: false }),
    status: async (client, url, { body, ...rest }) => (await client({ url, data: body, ...rest })).status,
  },
  got: {
    load: async () => (await import('got')).default,
    status: async (client, url, request) => (await client(url, request)).statusCode,
  },
  fetch: {
    load: () => fetch,
    async status(client, url, request) {
      const response = await client(url, { duplex: 'half', ...request });
      await response.arrayBuffer();
      return response.status;
    },
  },
};

const REQUESTS = {
  GET: () => ({}),
  POST: () => ({ method: 'POST', body: 'one order' }),
  upload: () => ({ method: 'POST', body: Readable.from(UPLOAD, { objectMode: false }) }),
};

let ribbon;
let send;
let calls = 0;

/** A side that is named after a client balances over `servers`. Any other sends fetch's calls to `proxy`. */
export async function prepare({ side, request, servers, proxy }) {
  const { load, status } = CLIENTS[proxy ? 'fetch' : side];
  let client = await load();
  await ribbon?.close();
  if (!proxy) {
    ribbon = createRibbon({ services: { orders: { servers } }, logger: { warn() {} } });
    client = (await import(`ribbonkit/${side}`)).loadBalanced(client, ribbon);
  }
  send = () => {
    const headers = { 'x-side': side, 'x-call': String(calls++) };
    return status(client, `http://${proxy ?? 'orders'}/items`, { ...REQUESTS[request](), headers });
  };
}

/** Gives the reason for each call that got no 200 in time. A late call is not aborted, which would tell the balancer. */
export async function lostOf(count, limitMs) {
  const startedAt = performance.now();
  const outcomes = [];
  for (let index = 0; index < count; index++) {
    await sleep(Math.max(0, startedAt + index * INTERVAL_MS - performance.now()));
    const outcome = send().catch(
      (error) =>
        error.response?.status ?? error.response?.statusCode ?? error.code ?? error.cause?.code ?? error.message,
    );
    outcomes.push(Promise.race([outcome, sleep(limitMs, 'no answer')]));
  }
  return (await Promise.all(outcomes)).filter((outcome) => outcome !== 200);
}
