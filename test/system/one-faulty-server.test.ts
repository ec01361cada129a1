import * as assert from 'uvu/assert';
import { FAULTS, oneFaultyOfTen } from '../integrations/testing/scenario.ts';
import { suite } from '../support/suite.ts';

const test = suite('the default stack with one faulty server of ten, simulated');

for (const callers of [1, 20]) {
  for (const [name, fault] of Object.entries(FAULTS)) {
    test(`${name}, ${callers} callers: under 0.2% errors without retries, and none with them`, async () => {
      const short = { callers, warmUpMs: 2000, durationMs: 15_000 };
      // Callers share nothing, so each loses calls of its own to learn of a fault: four to eject the server, and one
      // for each trial. Among twenty callers that is more than 0.2% of a short run, however good the rule.
      const learning = await oneFaultyOfTen(fault, { ...short, retry: false });
      assert.ok(learning.errors <= 5 + 5 * callers, `${learning.errors}`);
      const isSlowToLearn = callers > 1 && (fault.failureRate || fault.silent);
      const once = isSlowToLearn
        ? await oneFaultyOfTen(fault, { ...short, durationMs: 120_000, retry: false })
        : learning;
      assert.ok(once.errorRate < 0.002, `${once.errorRate}`);
      const retried = await oneFaultyOfTen(fault, short);
      assert.is(retried.errors, 0);
      for (const { latencyMs } of [once, retried]) assert.ok(latencyMs.p99 < 120, `${latencyMs.p99}`);
    });
  }
}

test.run();
