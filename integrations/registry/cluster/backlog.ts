import { type EurekaInstance, type InstanceStatus, writeInstance } from '../../../plugins/eureka/protocol/index.ts';
import type { Parts } from '../parts.ts';
import { Refusal } from '../refusal.ts';
import { readRegistration } from '../routes/registration.ts';
import { expiryOf, factsOf } from '../store/lease.ts';
import type { Action } from '../store/writes.ts';
import type { Result, Task } from './tasks.ts';

/** The size of a Java server's own batches. */
const TASKS_IN_A_BATCH = 250;
const BYTES_IN_A_BATCH = 512 * 1024;

/** All that a peer has yet to hear about one instance, in the order in which it is sent. */
interface News {
  readonly app: string;
  readonly id: string;
  readonly cancel?: { readonly lastDirtyTimestamp: number };
  readonly override?: { readonly action: Action; readonly status: InstanceStatus; readonly lastDirtyTimestamp: number };
  /** Either is made from the lease as it is when the batch leaves. */
  readonly record?: 'Register' | 'Heartbeat';
}

export interface Batch {
  readonly body: string;
  readonly tasks: readonly Task[];
  readonly news: readonly News[];
}

const keyOf = (app: string, id: string): string => `${app}\0${id}`;

/** Sent a second time, a cancel or an override could undo what has been done on the peer since the first. */
function unsentOf(current: News, sent: News): News {
  return {
    ...current,
    cancel: current.cancel === sent.cancel ? undefined : current.cancel,
    override: current.override === sent.override ? undefined : current.override,
  };
}

/** What one peer has not acknowledged: one entry for each instance, into which later changes merge. */
export class Backlog {
  readonly #parts: Parts;
  readonly #news = new Map<string, News>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get size(): number {
    return this.#news.size;
  }

  hasOverride(app: string, id: string): boolean {
    return this.#news.get(keyOf(app, id))?.override !== undefined;
  }

  add(action: Action, { app, id, status, lastDirtyTimestamp }: EurekaInstance): void {
    const key = keyOf(app, id);
    const known = this.#news.get(key) ?? { app, id };
    if (action === 'Heartbeat' && known.record) return;
    if (action === 'Cancel') this.#news.set(key, { app, id, cancel: { lastDirtyTimestamp } });
    else if (action === 'Register' || action === 'Heartbeat') this.#news.set(key, { ...known, record: action });
    else this.#news.set(key, { ...known, override: { action, status, lastDirtyTimestamp } });
    if (this.size > this.#parts.settings.maxInstances) this.#dropOldest();
  }

  /** The oldest news, which stays in the backlog until it is settled. */
  nextBatch(): Batch {
    const room = Math.min(BYTES_IN_A_BATCH, this.#parts.settings.maxRequestBytes / 2);
    const [news, tasks, texts]: [News[], Task[], string[]] = [[], [], []];
    let bytes = 0;
    for (const entry of this.#news.values()) {
      const own = this.#tasksOf(entry);
      const ownTexts = own.map((task) => JSON.stringify(task));
      bytes += ownTexts.reduce((sum, text) => sum + Buffer.byteLength(text), 0);
      if (news.length > 0 && (bytes > room || news.length >= TASKS_IN_A_BATCH)) break;
      news.push(entry);
      tasks.push(...own);
      texts.push(...ownTexts);
    }
    return { body: `{"replicationList":[${texts.join(',')}]}`, tasks, news };
  }

  /** Forgets what the peer has now heard, and acts on its answers, which are in the order of the tasks. */
  settle({ news, tasks }: Batch, results: readonly Partial<Result>[]): void {
    for (const sent of news) {
      const key = keyOf(sent.app, sent.id);
      const current = this.#news.get(key);
      this.#news.delete(key);
      if (current && current !== sent) this.#news.set(key, unsentOf(current, sent));
    }
    tasks.forEach((task, at) => this.#followUp(task, results[at] ?? {}));
  }

  #followUp({ action, appName, id }: Task, { statusCode, responseEntity }: Partial<Result>): void {
    const { store, writes, warn } = this.#parts;
    const lease = store.leases.get(appName, id);
    if (!lease || action === 'Register' || action === 'Cancel') return;
    if (statusCode === 404) this.add('Register', lease.instance);
    if (statusCode !== 409) return;
    try {
      writes.register(readRegistration(responseEntity, appName, store.leases), 'peer');
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      warn(`A peer's newer record for the app ${appName} was refused: ${error.message}`);
    }
  }

  #tasksOf({ app: appName, id, cancel, override, record }: News): Task[] {
    const { store, clock } = this.#parts;
    const tasks: Task[] = [];
    if (cancel) tasks.push({ appName, id, action: 'Cancel', ...cancel });
    if (override) tasks.push({ appName, id, ...override });
    const lease = store.leases.get(appName, id);
    if (!record || !lease || expiryOf(lease) <= clock.now()) return tasks;
    const { status, overriddenStatus, lastDirtyTimestamp } = lease.instance;
    const details =
      record === 'Register' ? { instanceInfo: writeInstance(lease.instance, factsOf(lease)) } : { overriddenStatus };
    return [...tasks, { appName, id, action: record, status, lastDirtyTimestamp, ...details }];
  }

  /** A tenth at once, since finding the front of a Map is slow while it is being eaten away. */
  #dropOldest(): void {
    let count = Math.ceil(this.size / 10);
    for (const key of this.#news.keys()) {
      if (count-- === 0) return;
      this.#news.delete(key);
    }
  }
}
