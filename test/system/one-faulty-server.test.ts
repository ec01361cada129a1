import * as assert from 'uvu/assert';
import { FAULTS, oneFaultyOfTen } from '../integrations/testing/scenario.ts';
import { suite } from '../support/suite.ts';

const test = suite('the default stack with one faulty server of ten, simulated');

// Shorter than the runs in the docs, so the calls lost while a fault is being detected weigh more.
for (const [callers, durationMs] of [
  [1, 10_000],
  [20, 40_000],
]) {
  for (const [name, fault] of Object.entries(FAULTS)) {
    test(`${name}, ${callers} callers: under 0.2% errors without retries, and none with them`, async () => {
      const once = await oneFaultyOfTen(fault, { callers, warmUpMs: 2000, durationMs, retry: false });
      assert.ok(once.errorRate < 0.002, `${once.errorRate}`);
      const retried = await oneFaultyOfTen(fault, { callers, warmUpMs: 2000, durationMs: 10_000 });
      assert.is(retried.errors, 0);
      for (const { latencyMs } of [once, retried]) assert.ok(latencyMs.p99 < 120, `${latencyMs.p99}`);
    });
  }
}

test.run();
