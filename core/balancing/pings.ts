import { within } from '../clock.ts';
import type { Awaitable, IPing } from '../contracts.ts';
import { partFailed } from '../errors.ts';
import type { Member, Service } from './service.ts';

const PRIMING_STEP_MS = 100;

/** Primes and pings each member on a schedule of its own, so that a silent one holds up no other. */
export class Pings {
  readonly #service: Service;
  readonly #onChange: () => void;
  /** For each watched member, how to stop its running check or the wait for its next one. */
  readonly #stops = new Map<Member, () => void>();

  constructor(service: Service, onChange: () => void) {
    this.#service = service;
    this.#onChange = onChange;
  }

  /** Follows the list. Resolves when each newcomer has had its first check. */
  async sync(): Promise<void> {
    const { members, settings } = this.#service;
    if (!settings.ping && !settings.prime) return;
    for (const member of this.#stops.keys()) if (!this.#service.has(member)) this.#forget(member);
    const newcomers = [...members.values()].filter((member) => !this.#stops.has(member));
    await Promise.all(newcomers.map((member) => this.#prime(member, 1)));
  }

  close(): void {
    for (const member of this.#stops.keys()) this.#forget(member);
  }

  #forget(member: Member): void {
    const stop = this.#stops.get(member);
    this.#stops.delete(member);
    stop?.();
  }

  async #prime(member: Member, tries: number): Promise<void> {
    const { prime, pingIntervalMs } = this.#service.settings;
    if (!prime || (await this.#check(prime, member))) return this.#ping(member);
    this.#later(member, Math.min(pingIntervalMs, PRIMING_STEP_MS * tries), () => this.#prime(member, tries + 1));
  }

  async #ping(member: Member): Promise<void> {
    const { name, settings, runtime } = this.#service;
    const alive = !settings.ping || (await this.#check(settings.ping, member));
    if (!this.#stops.has(member)) return;
    // The jitter keeps many callers from pinging in step.
    const delayMs = settings.pingIntervalMs * (0.9 + 0.2 * runtime.random());
    if (settings.ping) this.#later(member, delayMs, () => this.#ping(member));
    const check = alive ? 'passed' : 'failed-ping';
    if (member.check === check) return;
    member.check = check;
    this.#onChange();
    runtime.emit('pingChanged', { service: name, server: member.server, alive });
  }

  #later(member: Member, delayMs: number, task: () => Promise<void>): void {
    if (!this.#stops.has(member)) return;
    const cancel = this.#service.runtime.clock.after(delayMs, () => void task());
    this.#stops.set(member, cancel);
  }

  async #check(ping: IPing, member: Member): Promise<boolean> {
    const service = this.#service;
    if (service.lifetime.signal.aborted || !service.has(member)) return false;
    const work = new AbortController();
    this.#stops.set(member, () => work.abort());
    try {
      const ask = (): Awaitable<boolean> => ping.isAlive(member.server, service.context(work.signal));
      return await within(service.runtime.clock, { limitMs: service.settings.pingTimeoutMs, work }, ask);
    } catch (error) {
      if (!work.signal.aborted) service.warn(partFailed('ping', ping, service.name, error));
      return false;
    }
  }
}
