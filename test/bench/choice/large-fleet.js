// Times whole calls, with their retries and the ejections that they cause. No socket is opened.
import { createRibbon } from 'ribbonkit';
import * as rules from 'ribbonkit/rules';

const REFUSING_PORT = 1;
const classify = ({ value }) => (value === REFUSING_PORT ? 'unsent' : 'success');

/** Five calls for each server, on as many new fleets as it takes, so that every size has the same share of ejections. */
export async function microsecondsPerCall(rule, count, calls) {
  const servers = Array.from({ length: count }, (_, index) => ({
    host: `host-${index}.example`,
    port: 1 + (index % 3),
  }));
  let spentMs = 0;
  let made = 0;
  while (made < calls) {
    const ribbon = createRibbon({
      services: { orders: { servers, rule: new Map(Object.entries(rules)).get(rule)() } },
    });
    await ribbon.balancer('orders');
    const startedAt = performance.now();
    for (let left = 5 * count; left > 0; left--, made++)
      await ribbon.execute('orders', ({ port }) => port, { classify });
    spentMs += performance.now() - startedAt;
    await ribbon.close();
  }
  return (spentMs * 1000) / made;
}
