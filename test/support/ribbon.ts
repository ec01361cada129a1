import { assembleRibbon } from '../../integrations/ribbon/ribbon.ts';
import { seededRandom } from '../../integrations/testing/seeded-random.ts';
import { VirtualClock } from '../../integrations/testing/virtual-clock.ts';

const EVENTS =
  'attemptStart attemptEnd callEnd serversChanged serverEjected serverReadmitted pingChanged serviceDropped warning';

export function server(id, details = {}) {
  return { id, host: `${id}.test`, port: 80, secure: false, weight: 1, metadata: {}, ...details };
}

export const ids = (servers) => servers.map(({ id }) => id).join('');

/** A filter that keeps the servers whose ids are among the letters. */
export const only = (letters, name) => ({
  name,
  filter: (servers) => servers.filter(({ id }) => letters.includes(id)),
});

/** Always offers the first server, so a test knows where each attempt goes. */
export const first = { prepare: (servers) => () => servers[0] };

/** A ribbon on virtual time that keeps its events. */
export function virtualRibbon(options = {}, seed = 1) {
  const clock = new VirtualClock();
  const ribbon = assembleRibbon({ logger: { warn() {} }, ...options }, { clock, random: seededRandom(seed) });
  const events = Object.fromEntries(EVENTS.split(' ').map((name) => [name, []]));
  for (const name of Object.keys(events)) ribbon.on(name, (event) => events[name].push(event));
  const sleep = (delayMs) => new Promise((resolve) => clock.after(delayMs, resolve));
  return { ribbon, clock, events, sleep };
}

/**
 * The same with one service, `svc`, whose servers are one letter each and can be replaced with `relist`.
 * Unless `waitForServerMs` is given, even as `undefined`, a call that every server refuses ends at once.
 */
export function oneService(letters, settings = {}, seed = 1) {
  const toServers = (given) => (typeof given === 'string' ? given.split('').map((id) => server(id)) : given);
  let servers = toServers(letters);
  const svc = {
    list: { getServers: () => servers },
    rule: first,
    updater: { start() {} },
    waitForServerMs: 0,
    ...settings,
  };
  const parts = virtualRibbon({ services: { svc } }, seed);
  const { ribbon, clock } = parts;
  return {
    ...parts,
    async relist(next) {
      servers = toServers(next);
      await (await ribbon.balancer('svc')).refresh();
    },
    /** Makes one call on which each server has the given verdict (else success), and says where it went. */
    async route(verdicts = {}, options = {}) {
      let path = '';
      const classify = ({ value }) => verdicts[value] ?? verdicts['*'] ?? 'success';
      let over = false;
      const call = ribbon.execute('svc', ({ id }) => ((path += id), id), { classify, ...options });
      call
        .catch(() => {})
        .finally(() => (over = true))
        .catch(() => {});
      await clock.advance(0);
      for (let waitedMs = 0; !over && waitedMs < 10_000; waitedMs += 10) await clock.advance(10);
      await call;
      return path;
    },
    states: () => Object.fromEntries(ribbon.snapshot().services[0].servers.map(({ id, state }) => [id, state])),
  };
}
