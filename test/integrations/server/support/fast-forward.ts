import { setTimeout as sleep } from 'node:timers/promises';
import { VirtualClock } from '../../../../integrations/testing/virtual-clock.ts';
import { systemClock } from '../../../../plugins/kit/index.ts';

/** Puts ribbonkit's timers on virtual time for the rest of a test. Sockets and frameworks keep the real one. */
export function fastForward(defer) {
  const clock = new VirtualClock();
  const real = { ...systemClock };
  Object.assign(systemClock, { now: () => clock.now(), after: (delayMs, task) => clock.after(delayMs, task) });
  defer(async () => {
    Object.assign(systemClock, real);
    // This ends a stop that the test left under way.
    await clock.advance(60_000);
  });
  return {
    now: () => clock.now(),
    async until(condition) {
      for (let steps = 0; !(await condition()); steps++) {
        if (steps > 2000) throw new Error(`Gave up waiting for ${String(condition)}`);
        await clock.advance(100);
        await sleep(1);
      }
    },
  };
}
