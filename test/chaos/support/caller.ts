import * as assert from 'uvu/assert';
import { eventually, Program } from './program.ts';

export const CLIENTS = ['axios', 'got', 'fetch'];

/** Whether each of the three clients has an item that passes the test. */
export function byEveryClient(items, test = () => true) {
  return CLIENTS.every((client) => items.some((item) => item.client === client && test(item)));
}

/** Whether a call had an attempt on the app that did not succeed. */
export const stumbledOn = (app) => (call) =>
  call.attempts.some(({ port, outcome }) => port === app.port && outcome !== 'success');

export function assertNoneFailed(calls) {
  const failed = calls.filter((call) => call.error);
  assert.ok(calls.length > 0, 'there were no calls to judge');
  const oneOfEachKind = new Map(failed.map((call) => [`${call.client} ${call.method} ${call.error}`, call]));
  const examples = [...oneOfEachKind.values()].slice(0, 10).map((call) => JSON.stringify(call));
  assert.is(failed.length, 0, [`${failed.length} of ${calls.length} calls failed, such as:`, ...examples].join('\n'));
}

export class Caller extends Program {
  constructor(settings) {
    super('caller', settings);
  }

  /** The calls that have ended, of those that began after a moment. */
  calls(since = 0) {
    return this.reports.filter(({ type, startedAt }) => type === 'call' && startedAt > since);
  }

  /** Waits until every client has had a reply from each of the apps, to a call made from now on. */
  async reaches(apps) {
    const since = now();
    const isServedBy = ({ id }) => byEveryClient(this.calls(since), (call) => call.servedBy === id);
    await eventually(`${this.id} to reach ${idsOf(apps)}`, () => apps.every(isServedBy));
  }

  /** Waits until so many calls, made from now on, have ended. */
  async makes(count) {
    const since = now();
    await eventually(`${count} calls of ${this.id}`, () => this.calls(since).length >= count);
  }

  /** Waits until what each of the three ribbons knows passes the test. */
  async sees(what, test) {
    await eventually(`${this.id} to see ${what}`, async () => (await this.ask('views')).every(test));
  }

  /** Waits until each ribbon has these instances of "orders" as UP, and no others. */
  lists(apps) {
    return this.sees(idsOf(apps), ({ instances }) => idsOf(instances.filter(isServing)) === idsOf(apps));
  }

  /** The ids of the instances that any of its ribbons has ever dropped. */
  dropped() {
    return [...new Set(this.reported('removed').map(({ id }) => id))].sort();
  }

  /** Stops the load and returns every call. */
  async finish() {
    const started = await this.ask('stop');
    assert.is(this.calls().length, started, 'each call that began has ended, once');
    return this.calls();
  }
}

export const isServing = ({ app, status }) => app === 'ORDERS' && status === 'UP';

export const idsOf = (items) =>
  items
    .map(({ id }) => id)
    .sort()
    .join(', ');

/** On the same clock as the programs' reports. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;
