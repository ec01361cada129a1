import * as assert from 'uvu/assert';
import { seededRandom } from '../../../integrations/testing/seeded-random.ts';
import { send } from '../../interop/support/http.ts';
import { record } from '../../interop/support/records.ts';

/** So that the state file soon doubles, and is rewritten. */
const BALLAST = 'x'.repeat(10_000);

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

/** Many instances, so that a change that was lost is not at once covered by the next. */
const LANES = 10;
const INSTANCES_A_LANE = 15;

/** Changes instances over several connections at once, and remembers what the registry has acknowledged. */
export class Writers {
  acknowledged = 0;
  #sent = 0;
  #lanes;

  constructor(estate) {
    this.#lanes = Array.from({ length: LANES }, (_, lane) => ({
      random: seededRandom(estate.between(0, 2 ** 31)),
      instances: Array.from({ length: INSTANCES_A_LANE }, (_, at) => ({ id: `w${lane}-${at}`, state: ABSENT })),
    }));
  }

  async writeUntilItDies(registry) {
    const writeIn = async ({ random, instances }) => {
      const anyOf = (items) => items[Math.floor(random() * items.length)];
      while (await this.#write(registry, anyOf(instances), anyOf(Object.values(WRITES))));
    };
    await Promise.all(this.#lanes.map(writeIn));
  }

  /** A restarted registry must have each instance as last acknowledged, or as a request that it never answered left it. */
  check(records) {
    for (const instance of this.#lanes.flatMap(({ instances }) => instances)) {
      const found = records.find(({ id }) => id === instance.id);
      const state = found ? { isListed: true, status: found.status, mark: found.metadata.mark } : ABSENT;
      const [actual, ...allowed] = [state, instance.state, instance.unanswered].map((it) => JSON.stringify(it));
      assert.ok(
        allowed.includes(actual),
        `an acknowledged change is lost: ${instance.id} is ${actual}, not ${allowed[0]}`,
      );
      if (found) assert.is(found.overriddenStatus, found.status === 'DOWN' ? 'DOWN' : 'UNKNOWN');
      Object.assign(instance, { state, unanswered: undefined });
    }
  }

  async #write(registry, instance, wanted) {
    const write = instance.state.isListed ? wanted : WRITES.register;
    const { request, next } = write(instance.id, instance.state, String(++this.#sent));
    instance.unanswered = next;
    const reply = await send(registry.url, ...request).catch(() => undefined);
    if (!reply) return false;
    assert.ok(reply.status < 300, `${write.name} of ${instance.id} got ${reply.status} ${reply.text}`);
    Object.assign(instance, { state: next, unanswered: undefined });
    this.acknowledged++;
    return true;
  }
}
