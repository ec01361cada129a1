import { suite } from '../../support/suite.ts';
import { call, dimensions, excluded } from './got-options.ts';
import { differential } from './harness.ts';

const test = suite('got, by name and by address');

differential(test, 'got', { dimensions, call, excluded });

test.run();
