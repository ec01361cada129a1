// The state file is lines of JSON: a header, then changes in order. A change is whole once its line is.
import {
  type EurekaInstance,
  type InstanceStatus,
  isFields,
  isStatus,
  readInstance,
  writeInstance,
} from '../../../plugins/eureka/protocol/index.ts';
import { checkRecord } from '../store/admission.ts';
import type { Lease } from '../store/lease.ts';

const FORMAT = 'ribbonkit-registry-state';
export const VERSION = 1;
export const HEADER = `${JSON.stringify({ format: FORMAT, version: VERSION })}\n`;

const UTF8 = new TextDecoder('utf-8', { fatal: true });

export interface Saved {
  readonly instance: EurekaInstance;
  readonly ownStatus: InstanceStatus;
}

export type Reading =
  | { readonly kind: 'foreign' }
  | { readonly kind: 'newer'; readonly version: number }
  | { readonly kind: 'state'; readonly saved: Saved[]; readonly damagedLines: number[] };

export function lineOf({ instance, ownStatus, action }: Lease): string {
  const { app, id } = instance;
  return `${JSON.stringify(action === 'DELETED' ? { remove: { app, id } } : { put: writeInstance(instance), ownStatus })}\n`;
}

/** Reads all that can be read, whatever the bytes are. */
export function readState(bytes: Buffer): Reading {
  const saved = new Map<string, Saved>();
  const damagedLines: number[] = [];
  let last: EurekaInstance | undefined;
  for (let start = 0, number = 1; start < bytes.length; number++) {
    const lineFeedAt = bytes.indexOf('\n', start);
    const line = bytes.subarray(start, lineFeedAt < 0 ? bytes.length : lineFeedAt);
    start += line.length + 1;
    try {
      const text = UTF8.decode(line);
      if (number > 1 && text.trim() === '') continue;
      const entry: unknown = JSON.parse(text);
      if (number > 1) {
        last = apply(entry, saved, last);
        continue;
      }
      const version = isFields(entry) && entry.format === FORMAT ? entry.version : undefined;
      if (typeof version === 'number' && version > VERSION) return { kind: 'newer', version };
      if (version !== VERSION) return { kind: 'foreign' };
    } catch {
      if (number === 1) return { kind: 'foreign' };
      damagedLines.push(number);
    }
  }
  return { kind: 'state', saved: [...saved.values()], damagedLines };
}

function apply(entry: unknown, saved: Map<string, Saved>, last?: EurekaInstance): EurekaInstance | undefined {
  const { put, remove, ownStatus } = isFields(entry) ? entry : ({} as Record<string, unknown>);
  if (isFields(remove) && typeof remove.app === 'string' && typeof remove.id === 'string') {
    saved.delete(JSON.stringify([remove.app, remove.id]));
    return last;
  }
  if (!isStatus(ownStatus)) throw new Error('not a change');
  const instance = readInstance(put, undefined, last);
  // What was acknowledged stays, even if the limit has been lowered since.
  checkRecord(instance, Infinity);
  saved.set(JSON.stringify([instance.app, instance.id]), { instance, ownStatus });
  return instance;
}
