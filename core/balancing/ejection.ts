import type { Verdict } from '../calls.ts';
import type { Member, Service } from './service.ts';

const FORGIVENESS_MS = 30_000;

interface Sentence {
  readonly since: number;
  readonly durationMs: number;
  readonly until: number;
  /** Once its time is served it awaits one call, and is on trial until that call's answer is in. */
  stage: 'set-aside' | 'awaiting-trial' | 'on-trial';
}

/** Sets aside a server that keeps failing, then lets one call find out whether it has healed. */
export class Ejection {
  readonly #service: Service;
  readonly #onChange: () => void;
  readonly #sentences = new Map<Member, Sentence>();
  readonly #history = new WeakMap<Member, { ejections: number; readmittedAt: number }>();
  #nextReleaseAt = Infinity;

  constructor(service: Service, onChange: () => void) {
    this.#service = service;
    this.#onChange = onChange;
  }

  until(member: Member): number | undefined {
    return member.stats.ejected ? this.#sentences.get(member)?.until : undefined;
  }

  /** Follows the list. */
  sync(): void {
    for (const member of this.#sentences.keys()) if (!this.#service.has(member)) this.#sentences.delete(member);
  }

  /** Offers a trial to those whose time is served. Each choice asks, so no timer is needed. */
  release(now: number): void {
    if (now < this.#nextReleaseAt) return;
    this.#nextReleaseAt = Infinity;
    for (const [member, sentence] of this.#sentences) {
      if (sentence.stage === 'awaiting-trial') continue;
      if (sentence.until > now) this.#nextReleaseAt = Math.min(this.#nextReleaseAt, sentence.until);
      else this.#offerTrial(member, sentence);
    }
  }

  attemptStarted(member: Member, now: number): void {
    const sentence = this.#sentences.get(member);
    if (sentence?.stage === 'awaiting-trial') this.#setAside(member, { ...sentence, stage: 'on-trial' }, now);
  }

  attemptEnded(member: Member, { outcome, timedOut }: Verdict, startedAt: number, now: number): void {
    const failed = outcome === 'failure' || outcome === 'unsent';
    if (outcome !== 'neutral') member.failuresInARow = failed ? member.failuresInARow + 1 : 0;
    if (outcome === 'success') member.succeededAt = now;
    const sentence = this.#sentences.get(member);
    if (!sentence) {
      if (!failed) return;
      // A rule that reads latency stops calling a frozen server, which would then never fail often enough.
      const isFrozen = timedOut && member.succeededAt <= startedAt;
      const keepsFailing = member.failuresInARow >= this.#service.settings.ejection.failures;
      if ((isFrozen || keepsFailing) && this.#service.has(member) && this.#findRoom(now)) this.#eject(member, now);
      return;
    }
    // Calls that were under way when it was ejected prove nothing new.
    if (startedAt <= sentence.since) return;
    if (outcome === 'success') return this.#readmit(member, now);
    if (sentence.stage === 'set-aside') return;
    if (failed) this.#eject(member, now);
    else this.#offerTrial(member, sentence);
  }

  /** A server that no call comes to try, as it is drained or filtered out, must not hold its place under the cap. */
  #findRoom(now: number): boolean {
    const cap = this.#service.mayLose();
    for (const [member, { stage, until, durationMs }] of this.#sentences) {
      if (this.#sentences.size < cap) break;
      if (stage === 'awaiting-trial' && now > until + durationMs) this.#discharge(member, now);
    }
    return this.#sentences.size < cap;
  }

  #eject(member: Member, now: number): void {
    const { name, settings, runtime } = this.#service;
    const past = this.#history.get(member) ?? { ejections: 0, readmittedAt: Infinity };
    const forgiven = Math.max(0, Math.floor((now - past.readmittedAt) / FORGIVENESS_MS));
    const earlier = Math.max(0, past.ejections - forgiven);
    const fullMs = Math.min(settings.ejection.maxDurationMs, settings.ejection.durationMs * 2 ** earlier);
    const durationMs = fullMs * (0.8 + 0.4 * runtime.random());
    // Counting stops at the longest duration, so that a long outage is forgiven as soon as a short one.
    const ejections = earlier + Number(fullMs < settings.ejection.maxDurationMs);
    this.#history.set(member, { ejections, readmittedAt: Infinity });
    this.#setAside(member, { since: now, durationMs, stage: 'set-aside' }, now);
    runtime.emit('serverEjected', { service: name, server: member.server, durationMs });
  }

  #setAside(member: Member, sentence: Omit<Sentence, 'until'>, now: number): void {
    const until = now + sentence.durationMs;
    this.#sentences.set(member, { ...sentence, until });
    this.#nextReleaseAt = Math.min(this.#nextReleaseAt, until);
    this.#mark(member, true);
  }

  #offerTrial(member: Member, sentence: Sentence): void {
    sentence.stage = 'awaiting-trial';
    // Or its timeouts would keep the rule from ever trying it.
    member.stats.forgetLatency();
    this.#mark(member, false);
  }

  #discharge(member: Member, now: number): void {
    this.#sentences.delete(member);
    this.#history.set(member, { ejections: this.#history.get(member)?.ejections ?? 0, readmittedAt: now });
  }

  #readmit(member: Member, now: number): void {
    this.#discharge(member, now);
    this.#mark(member, false);
    this.#service.runtime.emit('serverReadmitted', { service: this.#service.name, server: member.server });
  }

  #mark(member: Member, ejected: boolean): void {
    member.stats.ejected = ejected;
    this.#onChange();
  }
}
