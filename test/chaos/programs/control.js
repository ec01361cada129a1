// What every program under test shares: its settings, its line to the test, and its vital signs.
// Import it first, so that ribbonkit sees the shifted wall clock and all its timers are counted.
import { createHook } from 'node:async_hooks';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { getHeapSpaceStatistics } from 'node:v8';

export const settings = JSON.parse(process.argv[2]);

/** Milliseconds on the system's monotonic clock, which all processes share. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;

export const report = (type, details) => process.send({ type, at: now(), ...details });

let clockShiftMs = settings.clockShiftMs ?? 0;
const trueNow = Date.now;
Date.now = () => trueNow() + clockShiftMs;
globalThis.Date = new Proxy(Date, {
  construct: (target, args, subclass) => Reflect.construct(target, args.length > 0 ? args : [Date.now()], subclass),
});

const timers = new Set();
const timerHook = createHook({
  init: (id, type) => type === 'Timeout' && timers.add(id),
  destroy: (id) => void timers.delete(id),
});
if (settings.countTimers) timerHook.enable();

const stalls = monitorEventLoopDelay();
stalls.enable();

const common = {
  shiftClock(byMs) {
    clockShiftMs = byMs;
  },
  /** The longest that the process went without running, since it was last asked. */
  longestStallMs() {
    const longest = stalls.max / 1e6;
    stalls.reset();
    return longest;
  },
  async vitals() {
    // Finalizers and destroy hooks run a turn after the collection that they follow.
    for (let pass = 0; pass < 3; pass++) await nextTurn(globalThis.gc());
    const data = getHeapSpaceStatistics().filter((space) => !space.space_name.startsWith('code'));
    const heapBytes = data.reduce((sum, space) => sum + space.space_used_size, 0);
    process.report.excludeNetwork = true;
    const sockets = process.report.getReport().libuv.filter(({ type }) => type === 'tcp').length;
    return { heapBytes, sockets, timers: timers.size };
  },
};

/** Tells the test that the program is ready, and takes its commands from then on. */
export function serveCommands(own, facts) {
  const commands = { ...common, ...own };
  const answer = async ({ ask, command, args }) => report('answer', { ask, value: await commands[command](...args) });
  process.on('message', (message) => void answer(message));
  stalls.reset();
  report('ready', facts);
}

// A test that is killed leaves no program behind.
process.on('disconnect', () => process.exit(1));
