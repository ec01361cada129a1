// Long work shares one short slice of each turn of the event loop, so that heartbeats never wait behind it.
// There is one event loop, so all registries in a process share the slice.

const SLICE_MS = 8;

const waiting: (() => void)[] = [];
let sliceEndsAt: number | undefined;

/** Long work asks between its steps: `if (sliceIsSpent()) await nextSlice()`. */
export function sliceIsSpent(): boolean {
  if (sliceEndsAt === undefined) {
    sliceEndsAt = performance.now() + SLICE_MS;
    setImmediate(() => void shareNextSlice());
  }
  return performance.now() >= sliceEndsAt;
}

export function nextSlice(): Promise<void> {
  return new Promise((resolve) => waiting.push(resolve));
}

async function shareNextSlice(): Promise<void> {
  sliceEndsAt = undefined;
  while (waiting.length > 0 && !sliceIsSpent()) {
    waiting.shift()?.();
    // Lets the work that was just woken run before the time is looked at again.
    await Promise.resolve();
  }
}
