// Reads and writes a registry over plain HTTP, so that ribbonkit's client is not its own witness.
import * as assert from 'uvu/assert';
import { send } from '../../interop/support/http.ts';
import { idsOf, isServing } from './caller.ts';
import { eventually } from './program.ts';

/** The registry's records, each with its `id`. */
export async function recordsOf({ url }) {
  const { status, text } = await send(url, 'GET', 'apps', { headers: { accept: 'application/json', ...NOT_A_POLLER } });
  assert.is(status, 200);
  const records = JSON.parse(text).applications.application.flatMap(({ instance }) => instance);
  return records.map((record) => ({ ...record, id: record.instanceId }));
}

/** Without it, the registry would have stopping apps wait for this reader. */
const NOT_A_POLLER = { 'x-ribbonkit-watching': 'true' };

export async function recordOf({ url }, { id }) {
  const { status, text } = await send(url, 'GET', `instances/${id}`, { headers: { accept: 'application/json' } });
  return status === 404 ? undefined : JSON.parse(text).instance;
}

/** Waits until the registry has these instances of "orders" as UP, and no others. */
export async function listsAll(registry, apps) {
  const isSo = async () => idsOf((await recordsOf(registry)).filter(isServing)) === idsOf(apps);
  await eventually(`${registry.id} to list ${idsOf(apps)}`, isSo);
}

/** Waits until the registry has had so many more heartbeats from each of the apps. */
export async function hearsFrom(registry, apps, heartbeats) {
  const seen = new Map(apps.map(({ id }) => [id, new Set()]));
  await eventually(`heartbeats from ${idsOf(apps)}`, async () => {
    // A listing is encoded when it changes, and does not show renewals.
    for (const [id, times] of seen) times.add((await recordOf(registry, { id }))?.leaseInfo.lastRenewalTimestamp);
    return [...seen.values()].every((times) => times.size > heartbeats);
  });
}

/** An operator's change, such as `PUT` `BILLING/b1/status?value=DOWN`. */
export async function operate({ url }, method, path) {
  assert.is((await send(url, method, `apps/${path}`)).status, 200);
}

/** How many instances the registry has evicted since it started. */
export async function evictionsOf({ url }) {
  const { text } = await send(new URL(url).origin, 'GET', 'metrics');
  return Number(/^ribbonkit_registry_changes_total\{kind="evicted"\} (\d+)$/m.exec(text)[1]);
}
