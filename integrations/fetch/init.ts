import type { HttpCallOptions } from '../http/options.ts';

export type Init = RequestInit & { ribbon?: HttpCallOptions };

export type Fetch = (input: string | URL | Request, init?: Init) => Promise<Response>;

const REQUEST_FIELDS = [
  'method',
  'headers',
  'signal',
  'redirect',
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'referrer',
  'referrerPolicy',
] as const;

/** By shape, for the undici package has a class of its own. */
export function isRequest(value: unknown): value is Request {
  return typeof (value as Request | undefined)?.clone === 'function';
}

/** A `Request` is bound to its URL and can be sent once. This is the same request as an init, which has neither limit. */
export async function initOf(request: Request, overrides: Init = {}): Promise<Init> {
  const init: Record<string, unknown> = { duplex: 'half', ...overrides };
  for (const field of REQUEST_FIELDS) if (init[field] === undefined) init[field] = request[field];
  init.body ??= await bodyOf(request);
  return init;
}

async function bodyOf(request: Request): Promise<RequestInit['body']> {
  if (!request.body) return undefined;
  try {
    // Every body looks like a stream. The standard refuses this mode for just those that were given as one.
    const Kind = request.constructor as typeof Request;
    return await new Kind(request, { method: 'POST', mode: 'no-cors' }).arrayBuffer();
  } catch {
    return request.body;
  }
}

/** Adds the headers that the caller has not set. */
export function withHeaders(init: Init, extra: Readonly<Record<string, string>>): Init {
  const headers = new Headers(init.headers);
  for (const [name, value] of Object.entries(extra)) if (!headers.has(name)) headers.set(name, value);
  return { ...init, headers };
}
