import { monitorEventLoopDelay } from 'node:perf_hooks';
import * as assert from 'uvu/assert';
import { now } from './caller.ts';

/** For the requests themselves, and for the test to notice. */
const MARGIN_MS = 250;
/** A change takes a few turns of a few processes, and a busy machine may stall each. */
const TURNS = 5;

const longestStallMs = async (programs) =>
  Math.max(...(await Promise.all(programs.map((it) => it.ask('longestStallMs')))));

/**
 * Prepares to time a promise such as "within one heartbeat". When it is kept, call the result with the moment from
 * which it counts, and any programs that have started since. It allows for the stalls that the programs and this
 * process have measured in themselves, so a busy machine is not a failure.
 */
export async function deadline(what, limitMs, programs) {
  await longestStallMs(programs);
  const ownStalls = monitorEventLoopDelay();
  ownStalls.enable();
  return async (startedAt, ...newcomers) => {
    const tookMs = Math.round(now() - startedAt);
    const stallMs = Math.max(await longestStallMs([...programs, ...newcomers]), ownStalls.max / 1e6);
    ownStalls.disable();
    const allowedMs = Math.round(limitMs + MARGIN_MS + TURNS * stallMs);
    assert.ok(tookMs <= allowedMs, `${what} after ${tookMs} ms, where ${allowedMs} ms are allowed`);
    return `${what} after ${tookMs} ms (${allowedMs} allowed)`;
  };
}
