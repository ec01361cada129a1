import * as assert from 'uvu/assert';
import { seededRandom } from '../../../integrations/testing/seeded-random.ts';
import { send } from '../../interop/support/http.ts';
import { record } from '../../interop/support/records.ts';

/** So that the state file soon doubles, and is rewritten. */
const BALLAST = 'x'.repeat(30_000);

const ABSENT = { isListed: false };

/** Each gives a request, and the state that it leads to. */
const WRITES = {
  register: (id, state, mark) => ({
    request: ['POST', 'apps/ORDERS', { body: { instance: record('ORDERS', id, { metadata: { mark, BALLAST } }) } }],
    next: { isListed: true, status: state.status ?? 'UP', mark },
  }),
  setMetadata: (id, state, mark) => ({
    request: ['PUT', `apps/ORDERS/${id}/metadata?mark=${mark}`],
    next: { ...state, mark },
  }),
  toggleOverride: (id, state) =>
    state.status === 'UP'
      ? { request: ['PUT', `apps/ORDERS/${id}/status?value=DOWN`], next: { ...state, status: 'DOWN' } }
      : { request: ['DELETE', `apps/ORDERS/${id}/status?value=UP`], next: { ...state, status: 'UP' } },
  cancel: (id) => ({ request: ['DELETE', `apps/ORDERS/${id}`], next: ABSENT }),
};

/** Changes one instance again and again, one request at a time, and remembers what the registry has acknowledged. */
export class Writer {
  acknowledged = 0;
  #state = ABSENT;
  /** What the request that was never answered would have led to. */
  #unanswered;
  #sent = 0;
  #id;
  #random;

  constructor(id, seed) {
    this.#id = id;
    this.#random = seededRandom(seed);
  }

  async writeUntilItDies(registry) {
    const kinds = Object.values(WRITES);
    while (registry.end === undefined) {
      const write = this.#state.isListed ? kinds[Math.floor(this.#random() * kinds.length)] : WRITES.register;
      const { request, next } = write(this.#id, this.#state, String(++this.#sent));
      this.#unanswered = next;
      const reply = await send(registry.url, ...request).catch(() => undefined);
      if (!reply) return;
      assert.ok(reply.status < 300, `${write.name} of ${this.#id} got ${reply.status} ${reply.text}`);
      [this.#state, this.#unanswered] = [next, undefined];
      this.acknowledged++;
    }
  }

  /** The restarted registry must have the last acknowledged state, or the one after it. */
  check(records) {
    const found = records.find(({ id }) => id === this.#id);
    const state = found ? { isListed: true, status: found.status, mark: found.metadata.mark } : ABSENT;
    const [actual, ...allowed] = [state, this.#state, this.#unanswered].map((it) => JSON.stringify(it));
    assert.ok(allowed.includes(actual), `an acknowledged change is lost: ${this.#id} is ${actual}, not ${allowed[0]}`);
    if (found) assert.is(found.overriddenStatus, found.status === 'DOWN' ? 'DOWN' : 'UNKNOWN');
    [this.#state, this.#unanswered] = [state, undefined];
  }
}
