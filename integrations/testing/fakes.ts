import * as v from 'valibot';
import type { AttemptReport, Call, Server, ServerStats, ServiceContext } from '../../core/index.ts';
import { checkOptions, optionsSchema, plainObject, text, textMap, wholeNumber } from '../../plugins/shared/options.ts';
import { seededRandom } from './seeded-random.ts';

/** The same members, for a test to set. */
type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** Options of `fakeContext`. */
export interface FakeContextOptions {
  /** Default `orders`. */
  readonly service?: string | undefined;
  /** The caller's zone. Default: none. */
  readonly zone?: string | undefined;
  /** Default: no servers. */
  readonly listed?: readonly Server[];
  /** The same seed gives the same `random()`. Default 1. */
  readonly seed?: number;
}

/** What a test says of an attempt. */
export interface FakeReport extends Partial<Omit<AttemptReport, 'server' | 'header'>> {
  /** The reply's headers. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** A context whose figures a test sets. */
export interface FakeContext extends ServiceContext {
  /** Assign to its fields. A server starts idle, healthy and long since joined. */
  stats(server: Server): Writable<ServerStats>;
  readonly pool: Writable<ServiceContext['pool']>;
  /** Tells the `onOutcome` listeners how an attempt ended. Default: a success that took no time. */
  report(server: Server, details?: FakeReport): void;
  /** Moves `now()`, which starts at 0. */
  advance(durationMs: number): void;
  /** Aborts `signal`. */
  abort(): void;
}

/** Options of `fakeCall`. */
export interface FakeCallOptions {
  /** What a hashing rule chooses by. Default: none. */
  readonly key?: string | undefined;
  /** The request's headers. Default: none. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The servers of earlier attempts. Default: none. */
  readonly tried?: readonly Server[];
}

export const serversSchema = v.array(plainObject, 'an array of servers');
export const callSchema = optionsSchema({
  key: v.optional(v.string('text')),
  headers: v.optional(textMap),
  tried: v.optional(serversSchema),
});
const contextSchema = optionsSchema({
  service: v.optional(text),
  zone: v.optional(text),
  listed: v.optional(serversSchema),
  seed: v.optional(wholeNumber(0)),
});

/**
 * That many servers, or one for each set of details. Their ids sort in this order: `s1`, `s2`, or `s01` from ten up.
 *
 * @example
 * ```ts
 * import { fakeServers } from 'ribbonkit/testing';
 *
 * const [near, far] = fakeServers([{ zone: 'a' }, { zone: 'b', weight: 2 }]);
 * ```
 */
export function fakeServers(wanted: number | readonly Partial<Server>[]): Server[] {
  checkOptions('fakeServers', v.union([wholeNumber(0), serversSchema], 'a count or an array of details'), wanted);
  const details = typeof wanted === 'number' ? Array.from({ length: wanted }, () => ({})) : wanted;
  return details.map((detail, index) => {
    const id = `s${String(index + 1).padStart(String(details.length).length, '0')}`;
    return { id, host: `${id}.test`, port: 8080, secure: false, weight: 1, metadata: {}, ...detail };
  });
}

/**
 * What a part is told about its service, with seeded randomness and a clock that stands still.
 *
 * @example
 * ```ts
 * import { fakeContext, fakeServers } from 'ribbonkit/testing';
 *
 * const listed = fakeServers(2);
 * const context = fakeContext({ listed });
 * context.stats(listed[0]!).inFlight = 3;
 * ```
 */
export function fakeContext(options: FakeContextOptions = {}): FakeContext {
  checkOptions('fakeContext', contextSchema, options);
  const { service = 'orders', zone, listed = [], seed = 1 } = options;
  const lifetime = new AbortController();
  const figures = new Map<string, ServerStats>();
  const listeners: ((report: AttemptReport) => void)[] = [];
  let now = 0;
  return {
    service,
    zone,
    listed,
    signal: lifetime.signal,
    pool: { inFlight: 0, latencyMs: 0 },
    stats({ id }) {
      if (!figures.has(id)) {
        figures.set(id, { inFlight: 0, latencyMs: 0, failureRate: 0, joinedAt: -Infinity, ejected: false });
      }
      return figures.get(id)!;
    },
    now: () => now,
    random: seededRandom(seed),
    onOutcome: (listener) => void listeners.push(listener),
    report(server, { headers = {}, ...details } = {}) {
      const usual = { outcome: 'success', durationMs: 0, status: undefined, rejected: false, timedOut: false } as const;
      const report = { ...usual, ...details, server, header: headerReader(headers) };
      if (!lifetime.signal.aborted) for (const listener of listeners) listener(report);
    },
    advance: (durationMs) => void (now += durationMs),
    abort: () => lifetime.abort(),
  };
}

/**
 * A call to hand to what `prepare` returns.
 *
 * @example
 * ```ts
 * import { consistentHash } from 'ribbonkit/rules';
 * import { fakeCall, fakeContext, fakeServers } from 'ribbonkit/testing';
 *
 * const choose = consistentHash().prepare(fakeServers(3), fakeContext());
 * choose(fakeCall({ key: 'user-7' }));
 * ```
 */
export function fakeCall(options: FakeCallOptions = {}): Call {
  checkOptions('fakeCall', callSchema, options);
  const { key, headers = {}, tried = [] } = options;
  return { key, tried, header: headerReader(headers) };
}

export function headerReader(headers: Readonly<Record<string, string>>): Call['header'] {
  const byName = new Map(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
  return (name) => byName.get(name.toLowerCase());
}
