import { RibbonError } from '../../../core/index.ts';

/** One key and its value, before placeholders are filled. */
export interface Property {
  /** As it was typed, with nested keys joined by dots. */
  readonly key: string;
  readonly value: string;
  /** `file:line`, or words such as "the environment". */
  readonly origin: string;
  /** In a variable's name, an underscore may stand for a dot or for a dash. */
  readonly isVariable?: boolean;
  /** Kubernetes set this variable, not the user. It fills placeholders, but sets no key that it happens to resemble. */
  readonly isServiceLink?: boolean;
  /** Why the value cannot be used, which is an error once it is needed. */
  readonly problem?: string;
}

/** Properties that apply together: one document of a file, or the environment. */
export type Document = readonly Property[];

export type Environment = Readonly<Record<string, string | undefined>>;

/** A sentence about one place in the configuration. */
export function located({ origin, key }: { origin: string; key?: string }, problem: string): string {
  return key ? `In ${origin}, "${key}" ${problem}` : `In ${origin}, ${problem}`;
}

export function invalid(place: { origin: string; key?: string }, problem: string): RibbonError {
  return new RibbonError('ERR_INVALID_CONFIG', located(place, problem));
}

/** Drops the spaces and quotes that properties files and env files leave around a value. */
export function bare(typed: string): string {
  return typed
    .trim()
    .replace(/^(["'])([^"']*)\1$/, '$2')
    .trim();
}

/** What is left of a name once its case style is gone: `serviceUrl`, `service-url` and `SERVICE_URL` agree. */
export function relaxed(name: string): string {
  return name.toLowerCase().replace(/[-_.[\]]/g, '');
}

/** `a.b[0]` gives a, b and 0. Brackets protect dots. */
export function segmentsOf({ key, isVariable }: Pick<Property, 'key' | 'isVariable'>): string[] {
  if (isVariable) return key.toLowerCase().match(/[^_]+/g) ?? [];
  return Array.from(key.matchAll(/\[([^[\]]*)\]|[^.[\]]+/g), ([plain, bracketed]) => bracketed ?? plain);
}

/** The segments that follow `prefix` in the property's key, or `undefined` if it does not start so. */
export function after(prefix: string, property: Property): string[] | undefined {
  const segments = segmentsOf(property);
  let next = 0;
  for (const wanted of segmentsOf({ key: prefix }).map(relaxed)) {
    let found = relaxed(segments[next++] ?? '');
    while (property.isVariable && found.length < wanted.length && next < segments.length) {
      found += relaxed(segments[next++] ?? '');
    }
    if (found !== wanted) return undefined;
  }
  return segments.slice(next);
}

/** The part of a key that says whether it holds a secret: the servers of a `token-service` are no secret. */
export function withoutService(key: string): string {
  return key.replace(
    /^.*?\bribbon\.|^spring\.cloud\.loadbalancer\..*|^.*\.(?:client\.config\.[^.]+|simple\.instances\.[^.]+)/,
    '',
  );
}
