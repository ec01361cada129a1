import type { EurekaInstance } from '../protocol/index.ts';
import type { Reporter } from '../reporter.ts';
import type { PackedInstance } from './packed-instance.ts';
import { namesIn } from './vip-index.ts';

/** An addition has no `before`, and a removal no `after`. */
export interface Change {
  readonly before: PackedInstance | undefined;
  readonly after: PackedInstance | undefined;
}

/** Whether two versions of a record say the same, apart from when they were written. */
export function saysTheSame(a: EurekaInstance, b: EurekaInstance): boolean {
  for (const name in a) {
    const field = name as keyof EurekaInstance;
    if (a[field] === b[field] || field === 'registeredAt' || field === 'lastDirtyTimestamp') continue;
    if (field !== 'metadata' && field !== 'dataCenter') return false;
  }
  return (
    a.dataCenter.name === b.dataCenter.name &&
    hasSameEntries(a.metadata, b.metadata) &&
    hasSameEntries(a.dataCenter.metadata, b.dataCenter.metadata)
  );
}

function hasSameEntries(a: EurekaInstance['metadata'], b: EurekaInstance['metadata']): boolean {
  if (a === b) return true;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => a[key] === b[key]);
}

export function emitChanges(reporter: Reporter, changes: readonly Change[]): void {
  if (!reporter.emitter.eventNames().some((name) => name.startsWith('instance'))) return;
  for (const { before, after } of changes) {
    if (before && after) reporter.emit('instanceChanged', { instance: after.unpack(), previous: before.unpack() });
    else if (after) reporter.emit('instanceAdded', { instance: after.unpack() });
    else if (before) reporter.emit('instanceRemoved', { instance: before.unpack() });
  }
}

export function reportCorrections(reporter: Reporter, changes: readonly Change[]): void {
  if (changes.length === 0) return;
  const added = changes.flatMap(({ before, after }) => (!before && after ? after.unpack() : []));
  const changed = changes.flatMap(({ before, after }) => (before && after ? after.unpack() : []));
  const removed = changes.flatMap(({ before, after }) => (before && !after ? before.unpack() : []));
  const counts = `${added.length} added, ${changed.length} changed, ${removed.length} removed`;
  reporter.info(`A full fetch of the registry corrected the cache: ${counts}.`);
  reporter.emit('corrected', { added, changed, removed });
}

/** Tells those who follow an app's name or a VIP address of its changes, and nobody else. */
export class Subscriptions {
  readonly #byName = new Map<string, Set<() => void>>();

  add(names: readonly string[], notify: () => void, signal: AbortSignal): void {
    if (signal.aborted) return;
    const keys = names.map((name) => name.toLowerCase());
    for (const key of keys) this.#byName.set(key, (this.#byName.get(key) ?? new Set()).add(notify));
    signal.addEventListener('abort', () => {
      for (const key of keys) {
        const subscribers = this.#byName.get(key);
        if (subscribers?.delete(notify) && subscribers.size === 0) this.#byName.delete(key);
      }
    });
  }

  notify(changes: readonly Change[]): void {
    if (this.#byName.size === 0) return;
    const models = new Set<EurekaInstance | undefined>();
    for (const { before, after } of changes) models.add(before?.model).add(after?.model);
    const fields = new Set([...models].flatMap((model) => [model?.app, model?.vipAddress, model?.secureVipAddress]));
    const subscribers = [...fields].flatMap(namesIn).flatMap((name) => [...(this.#byName.get(name) ?? [])]);
    for (const notify of new Set(subscribers)) notify();
  }
}
