import { getHeapStatistics } from 'node:v8';
import * as v from 'valibot';
import { RibbonError } from '../../core/index.ts';
import { parseRegistryUrl } from '../../plugins/eureka/transport/registry-url.ts';
import { type Logger, loggerSchema } from '../../plugins/shared/logger.ts';
import {
  checkOptions,
  duration,
  flag,
  matching,
  optionsSchema,
  text,
  wholeNumber,
} from '../../plugins/shared/options.ts';

/** Options of `startRegistry`. */
export interface RegistryOptions {
  /** The port to listen on; 0 takes a free one. Default 8761. */
  readonly port?: number;
  /** The address to listen on. Default `127.0.0.1`. */
  readonly host?: string | undefined;
  /** Basic credentials with every right. Clients must then sign in, and peers are sent these. Default: none. */
  readonly auth?: { readonly username: string; readonly password: string };
  /** Further users, each with its own rights. Clients must then sign in. Default: none. */
  readonly users?: readonly RegistryUser[];
  /** Serves HTTPS. Default: plain HTTP. */
  readonly tls?: RegistryTlsOptions;
  /** Domain names that the registry is reached by, besides addresses and names without a dot. Default: none. */
  readonly allowedHosts?: readonly string[];
  /** A file in which registrations and overrides outlast a restart. Default: none. */
  readonly stateFile?: string | undefined;
  /** The URLs of the cluster's nodes, such as `http://host:8761/eureka`. This node may be among them. Default: none. */
  readonly peers?: readonly string[];
  /** How long a peer may take to answer, at start and later, in milliseconds. Default 3000. */
  readonly peerTimeoutMs?: number;
  /** How long eviction may pause when many instances fall silent together, in milliseconds. 0: never. Default 900000. */
  readonly selfPreservationMs?: number;

  /** The limit for a request's body, after unpacking. Default 1 MiB. */
  readonly maxRequestBytes?: number;
  /** The limit for nesting in a JSON or XML body. Default 32. */
  readonly maxDepth?: number;
  /** The limit for one instance's metadata, as JSON. Default 64 KiB. */
  readonly maxMetadataBytes?: number;
  /** The limit for registered instances. Default 200000. */
  readonly maxInstances?: number;
  /** The limit for the size of all instances together. Default: a quarter of Node's heap, and 400 MiB at most. */
  readonly maxStoredBytes?: number;
  /** The limit for all request bodies that are held at one time. Default 64 MiB, or twice `maxRequestBytes`. */
  readonly maxInFlightBytes?: number;
  /** The limit for clients that changes are pushed to; further ones poll. Default 10000. */
  readonly maxWatchers?: number;
  /** How long a client may take to send a request, or leave a reply unread, in milliseconds. Default 10000. */
  readonly requestTimeoutMs?: number;

  /** Where warnings go, and with `info` the audit log. Default: stderr, once per cause. */
  readonly logger?: Logger;
}

/** What `reloadRegistry` can change. An option that is left out stays as it is, and `undefined` removes one. */
export type RegistryReloadOptions = {
  readonly [Name in 'auth' | 'users' | 'tls' | 'peers']?: RegistryOptions[Name] | undefined;
};

/**
 * Every user may read. `register` is for apps: it adds registering, renewing and changing instances. `operate` is for
 * people: it adds overriding, changing metadata and cancelling. `all` is both, and may act as a peer.
 */
export type RegistryRights = 'read' | 'register' | 'operate' | 'all';

/** One of a registry's `users`. A name may be listed twice, with its old and its new password. */
export interface RegistryUser {
  /** The name, which the audit log shows. */
  readonly username: string;
  /** The password, sent as Basic authentication. */
  readonly password: string;
  /** What the user may do. */
  readonly rights: RegistryRights;
  /** The apps and VIP addresses that `register` or `operate` is limited to. `shop-*` is a prefix. Default: all. */
  readonly apps?: readonly string[];
}

/** Contents, not paths. Give `cert` and `key`, or `pfx`. */
export interface RegistryTlsOptions {
  /** The certificate chain, as PEM. It is also shown to peers that ask for one. */
  readonly cert?: string | Buffer;
  /** The private key, as PEM. */
  readonly key?: string | Buffer;
  /** The certificate and key, as PKCS #12. */
  readonly pfx?: Buffer;
  /** Unlocks `key` or `pfx`. */
  readonly passphrase?: string | undefined;
  /** The authorities that sign peers' and clients' certificates, as PEM. Default: Node's own. */
  readonly ca?: string | Buffer | (string | Buffer)[];
  /** Refuses connections that have no certificate signed by `ca`. Default false. */
  readonly requireClientCertificate?: boolean;
}

type Undefaulted = 'auth' | 'tls' | 'stateFile' | 'logger';

export type RegistrySettings = Required<Omit<RegistryOptions, Undefaulted>> & Pick<RegistryOptions, Undefaulted>;

const isPem = (value: unknown): boolean => (typeof value === 'string' || Buffer.isBuffer(value)) && value.length > 0;
const pem = matching<string | Buffer>('PEM text or a Buffer', isPem);

const tls = v.pipe(
  optionsSchema({
    cert: v.optional(pem),
    key: v.optional(pem),
    pfx: v.optional(matching<Buffer>('a Buffer', (value) => Buffer.isBuffer(value))),
    passphrase: v.optional(v.string('text')),
    ca: v.optional(
      matching<RegistryTlsOptions['ca']>('PEM text, a Buffer or an array of them', (ca) => [ca].flat().every(isPem)),
    ),
    requireClientCertificate: v.optional(flag),
  }),
  v.check(({ cert, key, pfx }) => Boolean(pfx ?? (cert && key)), 'an object with "cert" and "key", or with "pfx"'),
  v.check(
    ({ ca, requireClientCertificate }) => !requireClientCertificate || ca !== undefined,
    'an object with "ca" when it has "requireClientCertificate"',
  ),
);

const textThat = (description: string, test: (value: string) => boolean): v.GenericSchema<string> =>
  matching(description, (value) => typeof value === 'string' && test(value));

const username = textThat('text without a colon', (value) => /^[^:]+$/.test(value));
const hostName = textThat('a host name without scheme or port', (value) => /^[\w.-]+$/.test(value));
const peerUrl = textThat('a URL such as http://host:8761/eureka', (value) => parseRegistryUrl(value) !== undefined);

const appName = textThat('a name, or a prefix and "*"', (value) => /^(?=.)[^*,\s]*\*?$/.test(value));

const user = v.pipe(
  optionsSchema({
    username,
    password: text,
    rights: v.picklist(['read', 'register', 'operate', 'all'], '"read", "register", "operate" or "all"'),
    apps: v.optional(v.array(appName, 'an array of names')),
  }),
  v.check(
    ({ rights, apps }) => !apps || rights === 'register' || rights === 'operate',
    'a user whose rights are "register" or "operate", since it has "apps"',
  ),
);

/** @internal */
export const reloadableSchemas = {
  auth: v.optional(optionsSchema({ username, password: text })),
  users: v.optional(v.array(user, 'an array of users'), []),
  tls: v.optional(tls),
  peers: v.optional(v.array(peerUrl, 'an array of URLs'), []),
};

const schema = optionsSchema({
  port: v.optional(wholeNumber(0, 65_535), 8761),
  host: v.optional(text, '127.0.0.1'),
  ...reloadableSchemas,
  allowedHosts: v.optional(v.array(hostName, 'an array of host names'), []),
  stateFile: v.optional(text),
  peerTimeoutMs: v.optional(duration(), 3000),
  selfPreservationMs: v.optional(duration(0), 900_000),
  maxRequestBytes: v.optional(wholeNumber(1, 2 ** 28), 2 ** 20),
  maxDepth: v.optional(wholeNumber(1, 1000), 32),
  maxMetadataBytes: v.optional(wholeNumber(0, 2 ** 20), 2 ** 16),
  maxInstances: v.optional(wholeNumber(1), 200_000),
  maxStoredBytes: v.optional(wholeNumber(1), defaultStoredBytes),
  maxInFlightBytes: v.optional(wholeNumber(1)),
  maxWatchers: v.optional(wholeNumber(0), 10_000),
  requestTimeoutMs: v.optional(duration(), 10_000),
  logger: v.optional(loggerSchema),
});

export function settingsOf(given: unknown): RegistrySettings {
  const options = checkOptions('startRegistry', schema, given);
  const { maxRequestBytes, maxInFlightBytes = Math.max(64 * 2 ** 20, 2 * maxRequestBytes) } = options;
  if (maxInFlightBytes < maxRequestBytes) {
    throw new RibbonError(
      'ERR_INVALID_OPTION',
      `maxInFlightBytes must be at least maxRequestBytes (${maxRequestBytes}).`,
    );
  }
  return { ...options, maxInFlightBytes };
}

export function checkReloadOptions(given: unknown): Pick<RegistrySettings, keyof RegistryReloadOptions> {
  return checkOptions('reloadRegistry', optionsSchema(reloadableSchemas), given);
}

/** The rest of the heap is for listings and garbage. The cap keeps a full listing within what clients will read. */
function defaultStoredBytes(): number {
  return Math.min(Math.floor(getHeapStatistics().heap_size_limit / 4), 400 * 2 ** 20);
}
