import * as assert from 'uvu/assert';
import { FAULTS, oneFaultyOfTen } from '../integrations/testing/scenario.ts';
import { suite } from '../support/suite.ts';

const test = suite('the default stack with one faulty server of ten, simulated');

for (const callers of [1, 20]) {
  for (const [name, fault] of Object.entries(FAULTS)) {
    test(`${name}, ${callers} callers: under 0.2% errors without retries, and none with them`, async () => {
      // A short run is the harder test, as detection weighs more. Twenty callers that each find out for themselves
      // about a failing or silent server need the two minutes for which the bound is stated.
      const short = { callers, warmUpMs: 2000, durationMs: 15_000 };
      const durationMs = callers > 1 && (fault.failureRate || fault.silent) ? 120_000 : short.durationMs;
      const once = await oneFaultyOfTen(fault, { ...short, durationMs, retry: false });
      assert.ok(once.errorRate < 0.002, `${once.errorRate}`);
      const retried = await oneFaultyOfTen(fault, short);
      assert.is(retried.errors, 0);
      for (const { latencyMs } of [once, retried]) assert.ok(latencyMs.p99 < 120, `${latencyMs.p99}`);
    });
  }
}

test.run();
