import { suite } from '../../support/suite.ts';
import { fleetProperties } from './random-fleets.ts';

const test = suite('the defaults on random fleets');

fleetProperties(test, { runs: 4, calls: 500, seed: 1 });

test.run();
