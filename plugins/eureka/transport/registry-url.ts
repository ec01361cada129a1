import { unescape } from 'node:querystring';

/** One node of a registry. */
export interface RegistryUrl {
  /** Such as `http://host:8761/eureka`: no credentials and no final slash, so it is safe to show. */
  readonly base: string;
  /** The header for the credentials that the URL held. */
  readonly authorization?: string;
}

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** Reads a URL as people write it, with or without `/apps` and encoded credentials. Undefined if it is not one. */
export function parseRegistryUrl(text: string): RegistryUrl | undefined {
  // Credentials run to the last @, so that no part of a password with a / or a # in it is taken for the host.
  const [, scheme, credentials, rest] = /^(https?:\/\/)(?:(.*)@)?([^@?#,\s]+)$/is.exec(text.trim()) ?? [];
  if (!rest || rest.startsWith('/') || !URL.canParse(scheme + rest)) return undefined;
  const { origin, pathname } = new URL(scheme + rest);
  const path = pathname.replace(/\/+/g, '/').replace(/(\/apps)?\/?$/, '');
  if (!credentials) return { base: origin + path };
  const [username = '', ...password] = credentials.split(':');
  return { base: origin + path, authorization: basicAuthorization(unescape(username), unescape(password.join(':'))) };
}

/** Reads one URL, several separated by commas, or an array of them. Undefined unless all are good. */
export function parseServiceUrls(given: unknown): RegistryUrl[] | undefined {
  const entries: unknown[] = [given].flat();
  if (!entries.every((entry) => typeof entry === 'string')) return undefined;
  // A comma that no URL follows is part of a password.
  const texts = entries.flatMap((entry) => entry.replace(/,\s*$/, '').split(/,\s*(?=https?:\/\/)/i));
  const urls = texts.map(parseRegistryUrl);
  return urls.length > 0 && urls.every((url) => url !== undefined) ? urls : undefined;
}

export function isUrlsByZone(given: unknown): given is Readonly<Record<string, unknown>> {
  return typeof given === 'object' && given !== null && !Array.isArray(given);
}
