// How long a change takes to reach a Spring caller through a Spring server, both with their default timing.
// It mostly waits, for about four minutes, so it is run by hand and discovery-changes.bench.ts reads its result.
// Usage: npm run bench:spring-defaults
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { springCaller } from '../../interop/support/callers.ts';
import { operator } from '../../interop/support/operator.ts';
import { record } from '../../interop/support/records.ts';
import { startSpringServer, startSpringService, TRAINS } from '../../interop/support/spring.ts';
import { serve, until } from '../../support/net.ts';
import { CHANGES, SPRING_RESULT } from './changes.ts';

/** Each change is made so many times, this far apart, to meet Spring's timers of 30 and 35 s at every phase. */
const REPEATS = 7;
const SPREAD_MS = 70_000;
const CALL_PAUSE_MS = 250;
/** Its first delta is fresh. From then on they come from the server's response cache. */
const FIRST_POLL_MS = 35_000;

async function backend(id) {
  const { port } = await serve((_, response) => response.end(JSON.stringify({ from: id })));
  return (app) => record(app, `${id}-${app}`, { hostName: '127.0.0.1', port: { $: port, '@enabled': 'true' } });
}

const server = await startSpringServer({ shortIntervals: false });
const registry = operator(server.url);
const [standing, changing] = [await backend('standing'), await backend('changing')];

// Each trial has a service of its own, brought to where its change begins.
const trials = Array.from({ length: REPEATS * CHANGES.length }, (_, at) => ({
  app: `SERVICE${at}`,
  step: at % CHANGES.length,
  delayMs: FIRST_POLL_MS + (at * SPREAD_MS) / (REPEATS * CHANGES.length),
}));
for (const { app, step } of trials) {
  await registry.register(standing(app));
  for (const { make } of CHANGES.slice(0, step)) await make(registry, changing(app));
}
const service = await startSpringService({ serviceUrls: [server.url], shortIntervals: false });
const call = springCaller(service);

async function timeTrial({ app, step, delayMs }) {
  const { make, isUp } = CHANGES[step];
  // Spring's round robin shows in two calls whether it uses the second instance.
  const isUsed = async () => [await call(app), await call(app)].includes('changing');
  const callUntil = (isDone) => until(async () => (await isDone()) || sleep(CALL_PAUSE_MS), app, 300_000);
  const dueAt = performance.now() + delayMs;
  await callUntil(async () => (await isUsed()) !== isUp && performance.now() >= dueAt);
  const madeAt = performance.now();
  await make(registry, changing(app));
  await callUntil(async () => (await isUsed()) === isUp);
  return Math.round(performance.now() - madeAt);
}

const times = await Promise.all(trials.map(timeTrial));
const timesOf = (name) => times.filter((_, at) => CHANGES[trials[at].step].name === name);
const result = {
  springCloud: TRAINS[0].cloud,
  ms: Object.fromEntries(CHANGES.map(({ name }) => [name, timesOf(name)])),
};
writeFileSync(SPRING_RESULT, `${JSON.stringify(result, undefined, 2)}\n`);
console.log(result);
await Promise.all([service.kill(), server.kill()]);
process.exit(0);
