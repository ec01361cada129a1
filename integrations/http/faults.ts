import { isIP } from 'node:net';
import type { Server } from '../../core/index.ts';

/** What went wrong on the way to or from a server. */
export interface Fault {
  /** `unreached`: no connection came about. `lost`: one ended early. `garbled`: one carried nonsense. */
  readonly kind: 'unreached' | 'timeout' | 'lost' | 'garbled';
  /** The error that says so, from under the client's wrappers. */
  readonly error: NetworkError;
}

/** The fields of Node's and undici's errors that matter here. */
export interface NetworkError {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly message?: unknown;
  readonly syscall?: string;
  readonly address?: string;
  readonly hostname?: string;
  readonly port?: number;
  readonly cause?: unknown;
  readonly errors?: readonly unknown[];
}

const BEFORE_CONNECTING = /^(connect|getaddrinfo|query\w+)$/;
const UNREACHED =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|(UND_)?ERR_CONNECT_TIMEOUT|ERR_SSL_WRONG_VERSION_NUMBER)$|^(ERR_TLS_)?CERT_|^UNABLE_TO_|SELF_SIGNED/;
const TIMEOUT = /^(ETIMEDOUT|ECONNABORTED|UND_ERR_(HEADERS|BODY)_TIMEOUT)$/;
const LOST = /^(ECONNRESET|EPIPE|E(HOST|NET)(UNREACH|DOWN)|UND_ERR_SOCKET)$|^ERR_HTTP2_(STREAM|SESSION|GOAWAY)_/;
const GARBLED = /^(EPROTO|HTTPParserError|(ERR_HTTP|UND_ERR_RES)_CONTENT_LENGTH_MISMATCH)$|^(HPE|ERR_SSL)_/;
// Deno's errors have no code.
const UNREACHED_IN_DENO = /client error \(Connect\)/;
const LOST_IN_DENO = /client error \(SendRequest\)|error reading a body from connection/;
const DEEPEST_CAUSE = 5;

/** Finds the network's part in an error. Without one, the caller is at fault: a bad header, say, or a size limit. */
export function faultOf(thrown: unknown, depth = 0): Fault | undefined {
  if (typeof thrown !== 'object' || thrown === null || depth > DEEPEST_CAUSE) return undefined;
  const error: NetworkError = thrown;
  // A name with several addresses fails with one error for each.
  const inner = faultOf(error.cause ?? error.errors?.[0], depth + 1);
  if (inner) return inner;
  const code = String(error.code ?? error.name);
  if (BEFORE_CONNECTING.test(error.syscall ?? '') || UNREACHED.test(code)) return { kind: 'unreached', error };
  if (UNREACHED_IN_DENO.test(String(error.message))) return { kind: 'unreached', error };
  if (TIMEOUT.test(code)) return { kind: 'timeout', error };
  if (LOST.test(code) || LOST_IN_DENO.test(String(error.message))) return { kind: 'lost', error };
  return GARBLED.test(code) ? { kind: 'garbled', error } : undefined;
}

/** Whether an error says that it was this server which could not be reached, and not one that it redirected to. */
export function isAbout({ host, port }: Server, error: NetworkError): boolean {
  return error.hostname === host || (error.port === port && (!isIP(host) || error.address === host));
}

/** Whether the caller stopped the request, by the names that axios, got, undici and Node give that. */
export function isCancellation(error: unknown): boolean {
  return /^(Abort|Cancel|Canceled)Error$/.test(String((error as NetworkError | undefined)?.name));
}
