const IDEMPOTENT_METHODS = /^(GET|HEAD|OPTIONS|TRACE|QUERY|PUT|DELETE)$/i;

export function isIdempotent(method: string): boolean {
  return method === 'GET' || method === 'get' || IDEMPOTENT_METHODS.test(method);
}

/** A header's value as text, from the forms that clients keep it in. axios keeps `false` for one it must not send. */
export function headerText(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.join(', ');
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}
