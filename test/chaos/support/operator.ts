// The writes of a history, and what a node lists, over plain HTTP.
import { send } from '../../interop/support/http.ts';
import { DIRTY_AT, record } from '../../interop/support/records.ts';
import { recordsOf } from './registry.ts';

const LEASE = { leaseInfo: { durationInSecs: 900, renewalIntervalInSecs: 300 } };

const REQUESTS = {
  register: (id, port) => [
    'POST',
    'apps/LEDGER',
    {
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ instance: record('LEDGER', id, { ...LEASE, port, lastDirtyTimestamp: DIRTY_AT + port }) }),
    },
  ],
  renew: (id) => ['PUT', `apps/LEDGER/${id}`],
  cancel: (id) => ['DELETE', `apps/LEDGER/${id}`],
  override: (id, status) => ['PUT', `apps/LEDGER/${id}/status?value=${status}`],
  clear: (id) => ['DELETE', `apps/LEDGER/${id}/status?value=UP`],
  tag: (id, tag) => ['PUT', `apps/LEDGER/${id}/metadata?tag=${tag}`],
};

/** Says whether the write was acknowledged. Of two registrations, the one with the higher port is the newer. */
export async function write({ url }, name, id, value) {
  return (await send(url, ...REQUESTS[name](id, value))).status < 300;
}

/** The node's instances by id, or undefined while it refuses reads. */
export async function listedOn(node) {
  const records = await recordsOf(node).catch(() => undefined);
  const factsOf = ({ id, port, status, metadata }) => [id, { port: port.$, status, tag: metadata.tag }];
  return records && Object.fromEntries(records.map(factsOf));
}
