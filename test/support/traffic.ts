import { adaptive } from '../../plugins/rules/index.ts';
import { oneService } from './ribbon.ts';

export const OK = { outcome: 'success', status: 200 };
export const ERROR = { outcome: 'failure', status: 500, retryable: false };
export const NOT_FOUND = { outcome: 'success', status: 404, rejected: true };

/** `oneService` under the default rule, with a way to send it many calls. */
export function busyService(servers, settings = {}, seed = 1) {
  const service = oneService(servers, { rule: adaptive(), ...settings }, seed);
  const { ribbon, clock, events } = service;
  return {
    ...service,
    ejected: () => [...new Set(events.serverEjected.map(({ server }) => server.id))].sort().join(''),
    /**
     * Makes calls one after another, with no retries. `answer(id, number)` gives each one's verdict, which may have an
     * `ms` (default 10). Counts the calls by server.
     */
    async send(count, answer = () => OK, optionsOf = () => ({})) {
      const counts = Object.fromEntries((await ribbon.balancer('svc')).listed.map(({ id }) => [id, 0]));
      for (let number = 0; number < count; number++) {
        const attempts = ribbon.attempts('svc', optionsOf(number));
        const attempt = await attempts.next();
        const { ms = 10, ...verdict } = answer(attempt.server.id, number);
        counts[attempt.server.id]++;
        await clock.advance(ms);
        attempt.end(verdict);
        attempts.close();
      }
      return counts;
    },
  };
}

/** An `answer` for which the servers among the letters give `verdict`, and the others succeed. */
export const onThese = (letters, verdict) => (id) => (letters.includes(id) ? verdict : OK);
export const fewest = (counts) => Math.min(...Object.values(counts));
export const totalOf = (counts, letters) => [...letters].reduce((sum, id) => sum + counts[id], 0);
