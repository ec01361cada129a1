import type { Server } from '../../core/index.ts';
import type { Ribbon } from '../ribbon/types.ts';
import type { HttpOptions } from './options.ts';
import type { Target } from './types.ts';

// Cheaper than `new URL`, and it leaves the rest as it was written. A backslash ends the host, as it does for `URL`.
const ORIGIN = /^(https?|lb):\/\/([^/\\?#]*@)?([^/\\?#]+)/i;
// A number alone, such as 2130706433 or 0x7f000001, is an IPv4 address.
const SINGLE_LABEL = /^(?!localhost$|\d+$|0x[\da-f]*$)[\w-]+$/;
const PORT = /:\d*$/;

export function targetOf(url: string, ribbon: Ribbon, { serviceOf }: HttpOptions): Target | undefined {
  const match = ORIGIN.exec(url);
  if (!match) return undefined;
  const scheme = match[1]!.toLowerCase();
  const host = match[3]!.toLowerCase();
  const service = scheme === 'lb' ? host : serviceOf ? serviceOf(host) : usualServiceOf(host, ribbon);
  if (!service) return undefined;
  return { service, secure: scheme === 'https', host, credentials: match[2] ?? '', rest: url.slice(match[0].length) };
}

function usualServiceOf(host: string, ribbon: Ribbon): string | undefined {
  if (SINGLE_LABEL.test(host)) return host;
  const name = host.replace(PORT, '');
  return ribbon.isConfigured(name) ? name : undefined;
}

export function addressOf({ host, port }: Server): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Either the URL or the server can ask for TLS, and neither can refuse it. */
export function originOn(server: Server, target: Target, credentials = ''): string {
  return `${target.secure || server.secure ? 'https' : 'http'}://${credentials}${addressOf(server)}`;
}
