const IN_FLIGHT = 32;

/** Runs `task` so many times, 32 at once. */
export async function repeat(count, task) {
  let left = count;
  const worker = async () => {
    while (left-- > 0) await task();
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, worker));
}

/** All that this process has used, in every thread, in microseconds. */
export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}
