import { DIRTY_AT, record } from '../support/records.ts';

// A step is `[name, method, path, { headers, body }]`. A scene is a list of steps that starts on an empty registry.

export const AS_JSON = { accept: 'application/json' };
export const AS_XML = { accept: 'application/xml' };
export const ONE = 'apps/ORDERS/a';

export const get = (name, path, headers = AS_JSON) => [name, 'GET', path, { headers }];
export const put = (name, path, headers = {}) => [name, 'PUT', path, { headers: { ...AS_JSON, ...headers } }];
export const remove = (name, path) => [name, 'DELETE', path, { headers: AS_JSON }];
export const post = (name, path, body, headers = {}) => [
  name,
  'POST',
  path,
  { body, headers: { ...AS_JSON, ...headers } },
];

export const register = (name, changes = {}) => post(name, 'apps/ORDERS', { instance: record('ORDERS', 'a', changes) });
export const dirtied = (laterMs) => ({ lastDirtyTimestamp: String(DIRTY_AT + laterMs) });

/** A step, and then what the registry holds of the instance. */
export const thenRead = (step, path = ONE) => [step, get(`${step[0]}, read back`, path)];
