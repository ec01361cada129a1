// Random histories of a cluster of three, and what they must come to. A simulation and real processes both play them.
import assert from 'node:assert/strict';
import fc from 'fast-check';

export const IDS = ['a', 'b', 'c'];
export const WRITES = ['register', 'cancel', 'override', 'clear', 'tag'];
const FAULTS = ['cut', 'cutOneWay', 'isolate', 'heal', 'kill', 'start', 'start', 'jump'];

const step = fc.record({
  name: fc.constantFrom('register', ...WRITES, ...WRITES, ...FAULTS),
  id: fc.constantFrom(...IDS),
  node: fc.nat(2),
  other: fc.nat(1),
  flag: fc.boolean(),
});

export const histories = (length) => fc.array(step, { minLength: length / 2, maxLength: length, size: 'max' });

/** Keeps the writes that were acknowledged, in their true order. */
export function ledger() {
  const writes = [];
  const last = (id, ...names) => writes.findLast((write) => write.id === id && names.includes(write.name));
  const isAfter = (write, other) => write !== undefined && (other === undefined || write.at > other.at);
  return {
    writes,
    /** `isNew` says of a registration that its node did not list the instance. */
    add: (write) => writes.push({ ...write, at: writes.length }),

    /** Each field must be that of its last write. `listed` is undefined, or has `port`, `status` and `tag`. */
    check(id, listed) {
      const [record, cancel] = [last(id, 'register'), last(id, 'cancel')];
      assert.equal(listed !== undefined, isAfter(record, cancel), `whether ${id} is listed`);
      if (!listed) return;
      assert.equal(listed.port, record.value, `the record of ${id}`);
      const tag = last(id, 'tag');
      assert.equal(listed.tag, isAfter(tag, record) ? tag.value : undefined, `the metadata of ${id}`);
      const change = last(id, 'override', 'clear');
      const status = isAfter(change, cancel) && change.name === 'override' ? change.value : 'UP';
      // An override of an instance that was cancelled elsewhere may end when the instance registers anew.
      const anew = writes.findLast((write) => write.id === id && write.isNew);
      if (cancel && status !== 'UP' && isAfter(anew, change)) return;
      assert.equal(listed.status, status, `the status of ${id}`);
    },
  };
}

/** The value that a write sets, which differs from that of any other where it can. */
export function valueOf({ name, flag }, at) {
  if (name === 'override') return flag ? 'OUT_OF_SERVICE' : 'DOWN';
  return { register: 1000 + at, tag: `t${at}` }[name];
}
