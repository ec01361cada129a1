/** What went wrong on the way to or from a server. */
export interface Fault {
  /** `unreached`: no connection came about. `broken`: one was lost, or carried nonsense. */
  readonly kind: 'unreached' | 'timeout' | 'broken';
  /** The error that says so, from under the client's wrappers. */
  readonly error: NetworkError;
}

/** The fields of Node's and undici's errors that matter here. */
export interface NetworkError {
  readonly code?: unknown;
  readonly syscall?: string;
  readonly address?: string;
  readonly port?: number;
  readonly socket?: { readonly bytesRead?: number };
  readonly cause?: unknown;
  readonly errors?: readonly unknown[];
}

const BEFORE_CONNECTING = /^(connect|getaddrinfo|query\w+)$/;
const UNREACHED =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|(UND_)?ERR_CONNECT_TIMEOUT|ERR_SSL_WRONG_VERSION_NUMBER)$|^(ERR_TLS_)?CERT_|^UNABLE_TO_|SELF_SIGNED/;
const TIMEOUT = /^(ETIMEDOUT|ECONNABORTED|UND_ERR_(HEADERS|BODY)_TIMEOUT)$/;
const BROKEN =
  /^(ECONNRESET|EPIPE|EPROTO|E(HOST|NET)(UNREACH|DOWN)|UND_ERR_(SOCKET|RES_CONTENT_LENGTH_MISMATCH))$|^(HPE|ERR_SSL|ERR_HTTP2_(STREAM|SESSION|GOAWAY))_/;
const DEEPEST_CAUSE = 5;

/** Finds the network's part in an error. Without one, the caller is at fault: a bad header, say, or a size limit. */
export function faultOf(thrown: unknown, depth = 0): Fault | undefined {
  if (typeof thrown !== 'object' || thrown === null || depth > DEEPEST_CAUSE) return undefined;
  const error: NetworkError = thrown;
  // A name with several addresses fails with one error for each.
  const inner = faultOf(error.cause ?? error.errors?.[0], depth + 1);
  if (inner) return inner;
  const code = String(error.code);
  if (BEFORE_CONNECTING.test(error.syscall ?? '') || UNREACHED.test(code)) return { kind: 'unreached', error };
  if (TIMEOUT.test(code)) return { kind: 'timeout', error };
  return BROKEN.test(code) ? { kind: 'broken', error } : undefined;
}
