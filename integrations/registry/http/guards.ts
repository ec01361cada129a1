import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { parseRegistryUrl } from '../../../plugins/eureka/transport/registry-url.ts';
import type { RegistrySettings } from '../options.ts';
import { Refusal } from '../refusal.ts';
import { authenticator, hasCredentials, type User } from '../users.ts';

/** The dashboard's script sends this. A page of another origin cannot, since the registry grants no CORS request. */
const DASHBOARD_HEADER = 'x-ribbonkit-dashboard';

/** Gives the user of a request, or throws a `Refusal` if it may not be served. */
export type Guard = (request: IncomingMessage) => User;

export function guard(settings: RegistrySettings, onLoopback: boolean): Guard {
  const names = namesOf(settings);
  const userOf = authenticator(settings);
  // On a network, programs use names that the registry cannot know.
  const browsersOnly = settings.allowedHosts.length === 0 && !onLoopback;
  let lastAllowed = '';
  return (request) => {
    const { host = '' } = request.headers;
    if (host !== lastAllowed && (!browsersOnly || mayBeBrowser(request.headers))) {
      const name = nameIn(host);
      if (!names.answersTo(name)) {
        throw new Refusal(403, `The registry does not answer to the name "${name}". Add it to allowedHosts.`);
      }
      lastAllowed = host;
    }
    if (isFromOtherOrigin(request, names)) {
      const advice = "If it is the registry's own, behind a proxy, add its name to allowedHosts.";
      throw new Refusal(403, `A web page from another origin may not use the registry. ${advice}`);
    }
    return userOf(request);
  };
}

export function exposureWarning(settings: RegistrySettings, onLoopback: boolean): string | undefined {
  if (onLoopback || hasCredentials(settings) || settings.tls?.requireClientCertificate) return undefined;
  const risk = 'so anyone who reaches it can add and remove instances';
  const advice = 'Set "auth" (for the command, RIBBONKIT_USERNAME and RIBBONKIT_PASSWORD), or listen on 127.0.0.1';
  return `The registry listens on ${settings.host} without "auth", ${risk}. ${advice}.`;
}

interface Names {
  /** Whether the name is among `allowedHosts`. */
  isListed(name: string): boolean;
  answersTo(name: string): boolean;
}

/**
 * A site can point its own domain at the registry's address, and so become its origin (DNS rebinding). It gains
 * nothing where a password or a certificate is needed, so there any name will do unless `allowedHosts` lists some.
 */
function namesOf(settings: RegistrySettings): Names {
  const { allowedHosts, tls, host, peers } = settings;
  const listed = new Set(allowedHosts.map(nameIn));
  const peerHosts = peers.map((peer) => new URL(parseRegistryUrl(peer)!.base).hostname);
  const known = new Set([...listed, ...[...peerHosts, host, hostname()].map(nameIn)]);
  const takesAny = listed.size === 0 && (hasCredentials(settings) || tls !== undefined);
  return {
    isListed: (name) => listed.has(name),
    answersTo: (name) => takesAny || known.has(name) || isLocalName(name),
  };
}

function isFromOtherOrigin({ headers, method }: IncomingMessage, names: Names): boolean {
  const { origin, 'sec-fetch-site': site } = headers;
  if (site === 'same-origin') return false;
  if (origin !== undefined && !(URL.canParse(origin) && isOwnOrigin(new URL(origin), headers, names))) return true;
  const followsLink = method === 'GET' && headers['sec-fetch-dest'] === 'document';
  return site !== undefined && site !== 'none' && !followsLink;
}

/** Over plain HTTP a browser sends no Sec-Fetch headers, and a proxy such as nginx replaces Host with its upstream. */
function isOwnOrigin(origin: URL, headers: IncomingHttpHeaders, names: Names): boolean {
  const host = headers.host?.toLowerCase() ?? '';
  if (origin.host === host) return true;
  if (headers[DASHBOARD_HEADER] !== undefined) return names.answersTo(origin.hostname);
  return names.isListed(origin.hostname) && nameIn(host) !== origin.hostname;
}

function nameIn(authority: string): string {
  return authority.replace(/:\d*$/, '').toLowerCase();
}

/** Addresses, and names that nobody on the internet can own. */
function isLocalName(name: string): boolean {
  return !name.includes('.') || isIP(name.replace(/^\[(.*)\]$/, '$1')) > 0 || /\.(localhost|internal)$/.test(name);
}

/** Browsers always send these headers, and a page's script cannot remove them. */
function mayBeBrowser(headers: IncomingHttpHeaders): boolean {
  return headers['accept-language'] !== undefined || headers['user-agent']?.startsWith('Mozilla/') === true;
}
