import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { parseRegistryUrl } from '../../../plugins/eureka/transport/registry-url.ts';
import type { Settings } from '../options.ts';
import { Refusal } from '../refusal.ts';

type Guard = (request: IncomingMessage) => void;

/** Throws a `Refusal` unless the request may be served. */
export function guard(settings: Settings, onLoopback: boolean): Guard {
  const checkHost = hostGuard(settings, onLoopback);
  const checkCredentials = settings.auth && credentialsGuard(settings.auth);
  return (request) => {
    checkHost?.(request);
    if (isFromOtherSite(request)) throw new Refusal(403, 'A web page from another origin may not use the registry.');
    checkCredentials?.(request);
  };
}

export function exposureWarning({ host, auth, tls }: Settings, onLoopback: boolean): string | undefined {
  if (onLoopback || auth || tls?.requireClientCertificate) return undefined;
  const risk = 'so anyone who reaches it can add and remove instances';
  return `The registry listens on ${host} without "auth", ${risk}. Set "auth", or listen on 127.0.0.1.`;
}

function credentialsGuard({ username, password }: NonNullable<Settings['auth']>): Guard {
  // Browsers and Node send UTF-8, and some Java clients ISO-8859-1.
  const text = `${username}:${password}`;
  const encodings = /^[^\u0100-\uffff]*$/.test(text) ? (['utf8', 'latin1'] as const) : (['utf8'] as const);
  const accepted = encodings.map((encoding) => Buffer.from(text, encoding));
  return ({ headers }) => {
    const given = Buffer.from(/^basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64');
    if (accepted.some((expected) => isSame(given, expected))) return;
    throw new Refusal(401, 'The registry needs its username and password, as Basic authentication.', {
      'www-authenticate': 'Basic realm="registry", charset="UTF-8"',
    });
  };
}

/** Takes as long whatever is given, also when the length is wrong. */
function isSame(given: Buffer, expected: Buffer): boolean {
  const sameLength = given.length === expected.length;
  return timingSafeEqual(sameLength ? given : expected, expected) && sameLength;
}

function isFromOtherSite({ headers, method }: IncomingMessage): boolean {
  const { origin, host, 'sec-fetch-site': site } = headers;
  // The browser's own word also holds behind a proxy that rewrites Host.
  if (site === 'same-origin') return false;
  if (origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === host?.toLowerCase())) return true;
  const followsLink = method === 'GET' && headers['sec-fetch-dest'] === 'document';
  return site !== undefined && site !== 'none' && !followsLink;
}

/**
 * A site can point its own domain at the registry's address, and so become its origin (DNS rebinding). It gains
 * nothing where a password or a certificate is needed. On a network, programs use names that the registry cannot know.
 */
function hostGuard({ allowedHosts, auth, tls, host, peers }: Settings, onLoopback: boolean): Guard | undefined {
  if (allowedHosts.length === 0 && (auth ?? tls)) return undefined;
  const browsersOnly = allowedHosts.length === 0 && !onLoopback;
  const peerHosts = peers.map((peer) => new URL(parseRegistryUrl(peer)!.base).hostname);
  const known = new Set([...allowedHosts, ...peerHosts, host, hostname()].map((name) => name.toLowerCase()));
  let lastAllowed = '';
  return ({ headers }) => {
    const { host: authority = '' } = headers;
    if (authority === lastAllowed || (browsersOnly && !mayBeBrowser(headers))) return;
    const name = authority.replace(/:\d*$/, '').toLowerCase();
    if (!known.has(name) && !isLocalName(name)) {
      throw new Refusal(403, `The registry does not answer to the name "${name}". Add it to allowedHosts.`);
    }
    lastAllowed = authority;
  };
}

/** Addresses, and names that nobody on the internet can own. */
function isLocalName(name: string): boolean {
  return !name.includes('.') || isIP(name.replace(/^\[(.*)\]$/, '$1')) > 0 || /\.(localhost|internal)$/.test(name);
}

/** A page can change these headers, but not remove them. */
function mayBeBrowser(headers: IncomingHttpHeaders): boolean {
  return headers['accept-language'] !== undefined || headers['user-agent']?.startsWith('Mozilla/') === true;
}
