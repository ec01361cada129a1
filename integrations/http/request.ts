/** What balancing needs to know of a request, whichever client makes it. */
export interface HttpRequest {
  readonly method: string;
  /** Whether its body can be sent again. */
  readonly replayable: boolean;
  /** A layer above is retrying. Once sent, the request is left to that layer, so that attempts do not multiply. */
  readonly isRetry?: boolean;
  /** The caller's options for this call, not yet checked. */
  readonly options: unknown;
  readonly signal: AbortSignal | undefined;
  readonly header: (name: string) => string | undefined;
}

const IDEMPOTENT_METHODS = /^(GET|HEAD|OPTIONS|TRACE|QUERY|PUT|DELETE)$/i;

export function isIdempotent(method: string): boolean {
  return method === 'GET' || method === 'get' || IDEMPOTENT_METHODS.test(method);
}

/** A header's value as text, from the forms that clients keep it in. axios keeps `false` for one it must not send. */
export function headerText(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.join(', ');
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}
