// The state file is lines of JSON: a header, then changes in order. A change is whole once its line is.
import { isUtf8 } from 'node:buffer';
import { messageOf } from '../../../core/index.ts';
import { textOf, wholeOf } from '../../../plugins/eureka/protocol/fields.ts';
import {
  type EurekaInstance,
  type Fields,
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

/** It drops a byte-order mark. */
const UTF8 = new TextDecoder();
const BLANKS = Buffer.from(' \t\r');

export interface Saved {
  readonly instance: EurekaInstance;
  readonly ownStatus: InstanceStatus;
}

interface Damage {
  readonly line: number;
  readonly problem: string;
}

export type Reading =
  | { readonly kind: 'foreign' }
  | { readonly kind: 'newer'; readonly version: number }
  | { readonly kind: 'state'; readonly saved: Saved[]; readonly damage: Damage[] };

export function lineOf({ instance, ownStatus, action }: Lease): string {
  const { app, id } = instance;
  return `${JSON.stringify(action === 'DELETED' ? { remove: { app, id } } : { put: writeInstance(instance), ownStatus })}\n`;
}

/** Reads all that can be read, whatever the bytes are. */
export function readState(bytes: Buffer): Reading {
  const saved = new Map<string, Saved>();
  const damage: Damage[] = [];
  const lines = linesOf(bytes);
  const header = lines.next();
  const version = header.done ? VERSION : versionOf(header.value.bytes);
  if (version === undefined || version < VERSION) return { kind: 'foreign' };
  if (version > VERSION) return { kind: 'newer', version };
  let last: EurekaInstance | undefined;
  for (const line of lines) {
    try {
      last = apply(entryOf(line.bytes), saved, last);
    } catch (error) {
      damage.push({ line: line.number, problem: messageOf(error) });
    }
  }
  return { kind: 'state', saved: [...saved.values()], damage };
}

/** Blank ones are left out. */
function* linesOf(bytes: Buffer): Generator<{ bytes: Buffer; number: number }, void> {
  for (let start = 0, number = 1; start < bytes.length; number++) {
    const lineFeedAt = bytes.indexOf('\n', start);
    const line = bytes.subarray(start, lineFeedAt < 0 ? bytes.length : lineFeedAt);
    start += line.length + 1;
    if (!line.every((byte) => BLANKS.includes(byte))) yield { bytes: line, number };
  }
}

/** Its errors quote nothing, since metadata can hold secrets. */
function entryOf(line: Buffer): Fields {
  if (!isUtf8(line)) throw new Error('it is not UTF-8');
  try {
    const entry: unknown = JSON.parse(UTF8.decode(line));
    return isFields(entry) ? entry : {};
  } catch {
    throw new Error('it is not JSON');
  }
}

function versionOf(line: Buffer): number | undefined {
  try {
    const { format, version } = entryOf(line);
    return format === FORMAT && typeof version === 'number' ? version : undefined;
  } catch {
    return undefined;
  }
}

function apply(entry: Fields, saved: Map<string, Saved>, last?: EurekaInstance): EurekaInstance | undefined {
  const { put, remove, ownStatus } = entry;
  if (isFields(remove) && typeof remove.app === 'string' && typeof remove.id === 'string') {
    saved.delete(JSON.stringify([remove.app, remove.id]));
    return last;
  }
  if (!isFields(put) || !isStatus(ownStatus)) throw new Error('it is not a change');
  checkWhole(put);
  const instance = readInstance(put, undefined, last);
  // What was acknowledged stays, even if the limit has been lowered since.
  checkRecord(instance, Infinity);
  saved.set(JSON.stringify([instance.app, instance.id]), { instance, ownStatus });
  return instance;
}

/** Eureka's defaults for these would send calls to the wrong place, or undo an override, and nobody would be told. */
function checkWhole(record: Fields): void {
  const lost = [
    ...['instanceId', 'hostName'].filter((key) => textOf(record[key]) === undefined),
    ...['status', 'overriddenStatus'].filter((key) => !isStatus(record[key])),
    ...['port', 'securePort'].filter((key) => !isFields(record[key]) || wholeOf(record[key].$) === undefined),
  ];
  if (lost.length > 0) throw new Error(`it has no valid "${lost[0]}"`);
}
