import { finished, Readable } from 'node:stream';

/** Streams and iterators are used up by the first attempt, even one that never connects. */
export function isReplayable(body: unknown): boolean {
  if (typeof body !== 'object' || body === null) return true;
  const { pipe, next } = body as { pipe?: unknown; next?: unknown };
  return typeof pipe !== 'function' && typeof next !== 'function' && !(Symbol.asyncIterator in body);
}

/** Frees a reply's body that nobody will read. Were it a stream, it would hold its connection. */
export function discardBody(body: unknown): void {
  if (body instanceof Readable) body.destroy();
  else if (body instanceof ReadableStream) body.cancel().catch(() => {});
}

/** Whether a reply's body is still to come: a Node stream or a web one, as either fetch or axios can give both. */
export function isStream(body: unknown): body is Readable | ReadableStream {
  return typeof body === 'object' && (body instanceof Readable || body instanceof ReadableStream);
}

/** Calls `done` once a body has been read, cancelled or broken off. */
export function whenOver(body: Readable | ReadableStream, done: () => void): void {
  // Node takes web streams too, though its types do not say so.
  finished(body as Readable, done);
}
