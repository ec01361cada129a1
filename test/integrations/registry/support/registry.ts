import { request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { settingsOf } from '../../../../integrations/registry/options.ts';
import { assemble } from '../../../../integrations/registry/parts.ts';
import { launch } from '../../../../integrations/registry/registry.ts';
import { VirtualClock } from '../../../../integrations/testing/virtual-clock.ts';
import { readInstance, readListing } from '../../../../plugins/eureka/protocol/index.ts';
import { record } from '../../../interop/support/records.ts';

export { DIRTY_AT, record } from '../../../interop/support/records.ts';

/** Sends exactly the headers it is given, which fetch would not. An object as `body` goes as JSON. */
export async function send(method, url, { body, headers, ...options } = {}) {
  const isObject = body !== undefined && typeof body !== 'string' && !Buffer.isBuffer(body);
  const all = { accept: 'application/json', ...(isObject && { 'content-type': 'application/json' }), ...headers };
  const given = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  const request = url.startsWith('https') ? secureRequest : plainRequest;
  const reply = await new Promise((resolve, reject) => {
    request(url, { method, headers: given, ...options }, resolve)
      .on('error', reject)
      .end(isObject ? JSON.stringify(body) : body);
  });
  const bytes = await buffer(reply);
  const text = String(reply.headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes);
  return { status: reply.statusCode, headers: reply.headers, text, json: () => JSON.parse(text) };
}

/** Short ways to ask things of the registry at `url`. Instances are of the app ORDERS unless said otherwise. */
export function clientOf(url, common = {}) {
  const call = (method, path, options = {}) =>
    send(method, `${url}/${path}`, { ...common, ...options, headers: { ...common.headers, ...options.headers } });
  const listing = async (path = 'apps', options = {}) => readListing((await call('GET', path, options)).json());
  return {
    call,
    listing,
    status: async (...request) => (await call(...request)).status,
    register: (id, changes = {}, app = 'ORDERS') =>
      call('POST', `apps/${encodeURIComponent(app)}`, { body: { instance: record(app, id, changes) } }),
    ids: async (path) => (await listing(path)).instances.map(({ id }) => id).sort(),
    async instance(id, app = 'ORDERS') {
      const reply = await call('GET', `apps/${app}/${encodeURIComponent(id)}`);
      return reply.status === 200 ? readInstance(reply.json().instance) : undefined;
    },
  };
}

/** A registry on a free port that keeps its warnings and is closed after the test. */
export async function running(defer, options = {}, clock) {
  const warnings = [];
  const registry = await launch({ port: 0, logger: { warn: (text) => warnings.push(text) }, ...options }, clock);
  defer(() => registry.close());
  return { ...registry, ...clientOf(registry.url), warnings };
}

/** A registry's parts on virtual time, with no server. */
export function offline(options = {}, clock = new VirtualClock()) {
  const warnings = [];
  const settings = settingsOf({ logger: { warn: (text) => warnings.push(text) }, ...options });
  const parts = assemble(settings, clock, new AbortController().signal);
  const lease = (id) => parts.store.leases.get('ORDERS', id);
  return {
    parts,
    clock,
    warnings,
    lease,
    ids: () => Array.from(parts.store.leases, ({ instance }) => instance.id).sort(),
    register: (id, changes) => parts.writes.register(readInstance(record('ORDERS', id, changes)), 'client'),
    renew: (id, timestamp) => (lease(id) ? parts.writes.renew(lease(id), timestamp, 'client') : 'unknown'),
  };
}

export const leaseOf = (durationInSecs, renewalIntervalInSecs) => ({
  leaseInfo: { durationInSecs, renewalIntervalInSecs },
});

export const names = (count, prefix = 'i') => Array.from({ length: count }, (_, at) => `${prefix}${at}`);
