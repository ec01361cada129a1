// One instance that renews all the time, in a process that does nothing else, to see how long a heartbeat can wait.
import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

let running;

export async function begin(url, { method, path, headers }) {
  async function beatMs() {
    const sentAt = performance.now();
    const [reply] = await once(request(`${url}/${path}`, { method, headers }).end(), 'response');
    if (reply.resume().statusCode !== 200) throw new Error(`A heartbeat got ${reply.statusCode}`);
    return performance.now() - sentAt;
  }
  // The first pays for the connection, and for this process's cold code.
  await beatMs();
  const stop = new AbortController();
  async function longestMs() {
    let longest = 0;
    do longest = Math.max(longest, await beatMs());
    while (!(await sleep(1, stop.signal).then((signal) => signal.aborted)));
    return longest;
  }
  running = { stop, longest: longestMs() };
}

/** Gives the longest wait since `begin`, in milliseconds. */
export function end() {
  running.stop.abort();
  return running.longest;
}
