// One HTTP client, calling either a service by name or some addresses in turn.
import http from 'node:http';
import { json } from 'node:stream/consumers';
import { median } from '../harness/statistics.js';
import { cpuTime, repeat } from './work.js';

const PATH = '/items/7';

const viaDispatcher = async (dispatcher, origin) =>
  (await dispatcher.request({ origin, path: PATH, method: 'GET' })).body.json();

const CLIENTS = {
  axios: {
    load: async () => (await import('axios')).default.create(),
    get: async (client, origin) => (await client.get(origin + PATH)).data,
  },
  got: { load: async () => (await import('got')).default, get: (client, origin) => client(origin + PATH).json() },
  fetch: { load: () => fetch, get: async (client, origin) => (await client(origin + PATH)).json() },
  undici: { load: async () => new (await import('undici')).Agent(), get: viaDispatcher },
  agent: {
    load: () => new http.Agent({ keepAlive: true }),
    get: (agent, origin) =>
      new Promise((resolve, reject) => {
        http.get(origin + PATH, { agent }, (response) => resolve(json(response))).on('error', reject);
      }),
  },
  BalancedPool: { load: async (origins) => new (await import('undici')).BalancedPool(origins), get: viaDispatcher },
};

let call;

export async function prepare(name, servers, balanced) {
  const { load, get } = CLIENTS[name];
  const origins = (balanced ? ['orders'] : servers).map((host) => `http://${host}`);
  const client = balanced ? await balance(name, await load(), servers) : await load(origins);
  let turn = 0;
  call = async () => {
    if (!(await get(client, origins[turn++ % origins.length])).ok) throw new Error('A wrong answer');
  };
}

/** CPU time per call. */
export async function measure(calls) {
  const before = cpuTime();
  await repeat(calls, call);
  return (cpuTime() - before) / calls;
}

/** The median time of calls made one at a time, in microseconds. */
export async function latency(calls) {
  const times = [];
  while (times.length < calls) {
    const startedAt = performance.now();
    await call();
    times.push((performance.now() - startedAt) * 1000);
  }
  return median(times);
}

async function balance(name, client, servers) {
  const { createRibbon } = await import('ribbonkit');
  const { loadBalanced } = await import(`ribbonkit/${name}`);
  return loadBalanced(client, createRibbon({ services: { orders: { servers } } }));
}
