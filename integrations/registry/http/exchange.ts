import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Format, JSON_FORMAT, XML_FORMAT } from '../listings/formats.ts';
import { Refusal } from '../refusal.ts';
import type { User } from '../users.ts';

/** A request that has passed the guards. */
export interface RequestContext {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly user: User;
}

/** A request under `/eureka`. */
export interface Exchange extends RequestContext {
  /** The decoded segments after the base path. */
  readonly path: readonly string[];
  /** The URL from the `?` on. It is left unparsed because heartbeats, the bulk of requests, need one value of it. */
  readonly query: string;
  /** Reads the body's JSON or XML. Its bytes count as in flight until the handler has finished. */
  readonly document: () => Promise<unknown>;
}

export type Handler = (exchange: Exchange) => void | Promise<void>;

/** Handlers by path, in which `*` is any one segment, and then by method. The first path that has the method wins. */
export type Routes = Record<string, Partial<Record<string, Handler>>>;

export function parameter({ query }: Exchange, name: string): string | undefined {
  return new URLSearchParams(query).get(name) ?? undefined;
}

/** As in Eureka, XML unless JSON is named. */
export function formatFor({ headers }: IncomingMessage): Format {
  const { accept } = headers;
  if (accept && /json/i.test(accept)) return JSON_FORMAT;
  if (!accept || /xml|\*/i.test(accept)) return XML_FORMAT;
  throw new Refusal(406, 'The Accept header must allow application/json or application/xml.');
}

export function acceptsGzip({ headers }: IncomingMessage): boolean {
  return /gzip(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))/i.test(headers['accept-encoding'] ?? '');
}
