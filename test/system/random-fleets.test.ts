import { fleetProperties } from '../integrations/testing/random-fleets.ts';
import { suite } from '../support/suite.ts';

const test = suite('the defaults on many random fleets');

fleetProperties(test, { runs: 40, calls: 1500, seed: Number(process.env.FLEET_SEED ?? 2) });

test.run();
