// Calls a fleet through undici, which is what BalancedPool needs, so that the sides differ only in their choices.
import { setTimeout as sleep } from 'node:timers/promises';
import { createRibbon } from 'ribbonkit';
import { roundRobin } from 'ribbonkit/rules';
import { BalancedPool, Pool } from 'undici';
import { percentile } from '../harness/statistics.js';

async function get(dispatcher) {
  const { statusCode, body } = await dispatcher.request({ method: 'GET', path: '/' });
  if ((await body.text()) !== 'ok') throw new Error(`A server answered ${statusCode}`);
}

function throughRibbon(origins, rule) {
  const ribbon = createRibbon({ services: { orders: { servers: origins, rule } } });
  const pools = new Map(origins.map((origin) => [Number(new URL(origin).port), new Pool(origin)]));
  return () => ribbon.execute('orders', (server) => get(pools.get(server.port)));
}

let call;

export function connect(side, origins) {
  const pool = new BalancedPool(origins);
  call = {
    default: throughRibbon(origins),
    roundRobin: throughRibbon(origins, roundRobin()),
    balancedPool: () => get(pool),
  }[side];
}

/** Starts calls at an even pace, whether or not earlier ones have ended, and gives their p99 in milliseconds. */
export async function p99({ count, perSecond }) {
  const startedAt = performance.now();
  const timings = [];
  for (let index = 0; index < count; index++) {
    const earlyMs = startedAt + (index * 1000) / perSecond - performance.now();
    if (earlyMs > 0) await sleep(earlyMs);
    const sentAt = performance.now();
    timings.push(call().then(() => performance.now() - sentAt));
  }
  return percentile(await Promise.all(timings), 0.99);
}
