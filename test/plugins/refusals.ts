import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';

/** Each case is a function and the words that its `ERR_INVALID_OPTION` must hold. */
export async function assertRefused(cases) {
  for (const [make, words] of cases) {
    const error = await failureOf(make);
    assert.is(error.code, 'ERR_INVALID_OPTION', `${String(make)}: ${error.message}`);
    assert.ok(error.message.includes(words), `${String(make)}: ${error.message}`);
  }
}
