import type { RibbonEvents } from '../../core/events.ts';
import type { Server } from '../../core/index.ts';
import { authorityOf } from '../../plugins/shared/urls.ts';
import { counted, type Terminal } from './terminal.ts';

interface Tally {
  failed: number;
  readonly durationsMs: number[];
}

/** In milliseconds, or null where nothing was timed. */
type Latency = Readonly<Record<'medianMs' | 'p99Ms' | 'maxMs', number | null>>;

interface ServerSummary extends Latency {
  readonly id: string;
  readonly address: string;
  readonly attempts: number;
  readonly failed: number;
}

interface Summary extends Latency {
  readonly calls: number;
  readonly failed: number;
  /** How many calls ended with each status or error code. */
  readonly results: Readonly<Record<string, number>>;
  readonly servers: readonly ServerSummary[];
}

/** Where calls went and how long they took. A server that got none is listed too. */
export class CallReport {
  readonly #calls: Tally = { failed: 0, durationsMs: [] };
  readonly #results = new Map<string, number>();
  readonly #servers = new Map<string, Tally & { readonly address: string }>();

  constructor(listed: readonly Server[]) {
    for (const server of listed) this.#tallyOf(server);
  }

  get failed(): number {
    return this.#calls.failed;
  }

  addAttempt({ server, outcome, durationMs }: RibbonEvents['attemptEnd']): void {
    const tally = this.#tallyOf(server);
    tally.durationsMs.push(durationMs);
    if (outcome === 'failure' || outcome === 'unsent') tally.failed++;
  }

  addCall(result: string, ok: boolean, durationMs: number): void {
    this.#results.set(result, (this.#results.get(result) ?? 0) + 1);
    this.#calls.durationsMs.push(durationMs);
    if (!ok) this.#calls.failed++;
  }

  toJSON(): Summary {
    const { failed, durationsMs } = this.#calls;
    const servers = [...this.#servers].map(([id, tally]) => ({
      id,
      address: tally.address,
      attempts: tally.durationsMs.length,
      failed: tally.failed,
      ...latencyOf(tally.durationsMs),
    }));
    const results = Object.fromEntries(this.#results);
    return { calls: durationsMs.length, failed, results, ...latencyOf(durationsMs), servers };
  }

  print(terminal: Terminal): void {
    const { calls, results, medianMs, p99Ms, servers } = this.toJSON();
    terminal.table(
      ['SERVER', 'ADDRESS', 'ATTEMPTS', 'FAILED', 'MEDIAN', 'MAX'],
      servers.map((server) => [
        server.id,
        server.address,
        String(server.attempts),
        { text: String(server.failed), style: server.failed > 0 ? 'red' : 'dim' },
        shown(server.medianMs),
        shown(server.maxMs),
      ]),
    );
    const outcomes = Object.entries(results).map(([result, count]) => `${count} × ${result}`);
    terminal.line(`${counted(calls, 'call')}: ${outcomes.join(', ')}. Median ${shown(medianMs)}, p99 ${shown(p99Ms)}.`);
  }

  #tallyOf(server: Server): Tally {
    const tally = this.#servers.get(server.id) ?? { address: authorityOf(server), failed: 0, durationsMs: [] };
    this.#servers.set(server.id, tally);
    return tally;
  }
}

function latencyOf(durationsMs: readonly number[]): Latency {
  const sorted = Float64Array.from(durationsMs).sort();
  const at = (share: number): number | null => {
    const ms = sorted[Math.ceil(share * sorted.length) - 1];
    return ms === undefined ? null : Math.round(ms * 10) / 10;
  };
  return { medianMs: at(0.5), p99Ms: at(0.99), maxMs: at(1) };
}

function shown(ms: number | null): string {
  return ms === null ? '-' : `${ms.toFixed(1)} ms`;
}
