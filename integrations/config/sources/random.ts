import { randomBytes, randomUUID } from 'node:crypto';

const NUMBER = /^random\.(int|long)(?:[([](?:\s*(-?\d{1,19})\s*,)?\s*(-?\d{1,19})\s*[)\]])?$/;

/** Draws Spring's `random.value`, `.uuid`, `.int`, `.long`, `.int(max)` or `.int[min,max]`; `max` is excluded. */
export function drawRandom(name: string): string | undefined {
  if (name === 'random.value') return randomBytes(16).toString('hex');
  if (name === 'random.uuid') return randomUUID();
  const [, type, min = '0', max] = NUMBER.exec(name) ?? [];
  if (!type) return undefined;
  const bits = BigInt(`0x${randomBytes(16).toString('hex')}`);
  if (max === undefined) return String(BigInt.asIntN(type === 'int' ? 32 : 64, bits));
  const span = BigInt(max) - BigInt(min);
  return span > 0n ? String(BigInt(min) + (bits % span)) : undefined;
}
