// The plain client is the oracle: a call by name through ribbonkit must look, to the server and to the caller, like the
// same call by address without it. DIFFERENTIAL_RUNS and DIFFERENTIAL_SEED make the random search longer or different.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DOWN, instance, observedRibbon } from '../http/estate.ts';
import { recordingServer } from './server.ts';

export { paths } from './server.ts';

const SERVICE = 'orders';

/** The ways in which a call can reach the one live server. None of them may show. */
const FLEETS = {
  'one server': { settings: {} },
  'a refusing server first': { settings: {}, refusing: true },
  hedged: { settings: { hedge: { delayMs: 600_000 } } },
  'an attempt timeout, and a refusing server first': { settings: { attemptTimeoutMs: 600_000 }, refusing: true },
};

/**
 * Declares two tests: every choice by itself, and seeded random combinations of choices.
 *
 * - `dimensions` is `{ dimension: { label: value } }`. The first choice of each dimension is its default. A value that
 *   a call uses up or changes, such as a stream or a cookie jar, should be a function that `call` calls.
 * - `call({ origin, ribbon, picked, labels, defer })` makes the request, and returns what the caller got as plain data.
 *   It runs twice: with the server's origin and no `ribbon`, then with `http://orders` and a ribbon. `picked` and
 *   `labels` hold the value and the label for each dimension, and `labels.fleet` says which of `FLEETS` is in use.
 *   If it rejects, the error's name, code and message are compared. The server's address and the service's name count
 *   as equal in what it returns.
 * - `excluded(labels)` names the combinations that are not compared. Each needs a reason: the plain client is itself
 *   erratic there, or the difference is in the docs.
 */
export function differential(test, title, { dimensions, call, excluded = () => false, runs = 60 }) {
  const all = { fleet: FLEETS, ...dimensions };
  const choices = Object.entries(all).map(([name, values]) => [name, Object.keys(values)]);
  const defaults = Object.fromEntries(choices.map(([name, labels]) => [name, labels[0]]));

  test(`${title}: each option alone`, async ({ defer }) => {
    const compare = await comparer(defer, all, call);
    const { seen } = await compare(defaults);
    assert.ok(seen.length > 0, 'With the default choices, the request must reach the server.');
    const variants = choices.flatMap(([name, labels]) => labels.slice(1).map((one) => ({ ...defaults, [name]: one })));
    for (const labels of variants) if (!excluded(labels)) await compare(labels);
  });

  test(`${title}: random combinations of options`, async ({ defer }) => {
    const compare = await comparer(defer, all, call);
    // Half of the picks are defaults, or nearly every request would be invalid in some way. Shrinking leads there too.
    const pick = (labels) => fc.oneof({ withCrossShrink: true }, fc.constant(labels[0]), fc.constantFrom(...labels));
    const combinations = fc.record(Object.fromEntries(choices.map(([name, labels]) => [name, pick(labels)])));
    const property = fc.asyncProperty(
      fc.noBias(combinations).filter((labels) => !excluded(labels)),
      async (labels) => {
        await compare(labels);
      },
    );
    const { DIFFERENTIAL_RUNS = runs, DIFFERENTIAL_SEED = 1 } = process.env;
    await fc.assert(property, { numRuns: +DIFFERENTIAL_RUNS, seed: +DIFFERENTIAL_SEED, includeErrorInReport: true });
  });
}

async function comparer(defer, dimensions, call) {
  const server = await recordingServer(defer);
  const dead = await instance(defer, DOWN);
  const deadFirst = { prepare: (offered) => () => offered.find(({ port }) => port === dead.port) ?? offered[0] };

  async function observe(labels, balanced) {
    const picked = Object.fromEntries(Object.entries(labels).map(([name, label]) => [name, dimensions[name][label]]));
    const { settings, refusing } = picked.fleet;
    const servers = refusing ? [dead.address, server.address] : [server.address];
    const cleanups = [];
    const later = (cleanup) => void cleanups.push(cleanup);
    // The cleanup of this ribbon fails if a call or an attempt was left open.
    const ribbon = balanced && observedRibbon(later, { [SERVICE]: { servers, rule: deadFirst, ...settings } }).ribbon;
    const origin = balanced ? `http://${SERVICE}` : server.url;
    server.seen.length = 0;
    try {
      const request = { origin, ribbon: ribbon || undefined, picked, labels, defer: later };
      const got = await (async () => call(request))().catch(describeError);
      return { seen: [...server.seen], got: withoutHosts(got, server.address) };
    } finally {
      for (const cleanup of cleanups.toReversed()) await cleanup();
    }
  }

  return async (labels) => {
    try {
      const plain = await observe(labels, false);
      deepStrictEqual(await observe(labels, true), plain);
      return plain;
    } catch (error) {
      const unusual = Object.entries(labels).filter(([name, label]) => label !== Object.keys(dimensions[name])[0]);
      const chosen = JSON.stringify(Object.fromEntries(unusual));
      throw new Error(`By name (+) and by address (-), with ${chosen}: ${error.message}`, { cause: error });
    }
  };
}

/** What is compared of an error. */
export function describeError({ name, code, message }) {
  return { name, code, message };
}

function withoutHosts(value, address) {
  const text = JSON.stringify(value ?? null);
  return JSON.parse(text.replaceAll(address, 'HOST').replaceAll(new RegExp(`\\b${SERVICE}\\b`, 'g'), 'HOST'));
}
