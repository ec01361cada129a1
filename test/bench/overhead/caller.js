// One HTTP client, calling either a service by name or its servers in turn by address.
import { cpuTime, repeat } from './work.js';

const CLIENTS = {
  axios: {
    load: async () => (await import('axios')).default.create(),
    get: async (client, url) => (await client.get(url)).data,
  },
  got: { load: async () => (await import('got')).default, get: (client, url) => client(url).json() },
  fetch: { load: () => fetch, get: async (client, url) => (await client(url)).json() },
};

let call;

export async function prepare(name, servers, balanced) {
  const { load, get } = CLIENTS[name];
  const client = balanced ? await balance(name, await load(), servers) : await load();
  const urls = (balanced ? ['orders'] : servers).map((host) => `http://${host}/items/7`);
  let turn = 0;
  call = async () => {
    if (!(await get(client, urls[turn++ % urls.length])).ok) throw new Error('A wrong answer');
  };
}

/** CPU time per call. */
export async function measure(calls) {
  const before = cpuTime();
  await repeat(calls, call);
  return (cpuTime() - before) / calls;
}

async function balance(name, client, servers) {
  const { createRibbon } = await import('ribbonkit');
  const { loadBalanced } = await import(`ribbonkit/${name}`);
  return loadBalanced(client, createRibbon({ services: { orders: { servers } } }));
}
