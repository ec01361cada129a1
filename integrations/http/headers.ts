/** A header's value as text, from the forms that clients keep it in. axios keeps `false` for one it must not send. */
export function headerText(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.join(', ');
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

/** Reads a `Retry-After` header, which gives seconds or a date. */
export function retryAfterMs(header: string | undefined, now = Date.now()): number | undefined {
  if (header === undefined) return undefined;
  if (/^\d+$/.test(header)) return Number(header) * 1000;
  // `Date.parse` finds a date in nearly anything. An HTTP date starts with its weekday, and is GMT even if unsaid.
  if (!/^[a-z]{3,9},? .*\d\d:\d\d:\d\d/i.test(header)) return undefined;
  const date = Date.parse(header.endsWith('GMT') ? header : `${header} GMT`);
  return Number.isNaN(date) ? undefined : Math.max(0, date - now);
}
