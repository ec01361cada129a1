export const MASK = '***';

const SECRET_WORD = 'pass|pwd|secret|token|credential|authorization|signature';
const SECRET_NAME = new RegExp(`${SECRET_WORD}|key$`, 'i');
/** A secret inside a query, a connection string or JSON. */
const SECRET_FIELD = new RegExp(`((?:(?:${SECRET_WORD})[\\w.-]{0,32}|key|sig)(?:=|" ?:))[^&;]+`, 'gi');
/** An authorization header, a JSON web token or a PEM key. */
const SECRET_VALUE = /^(?:bearer|basic) \S{8}|\beyJ[\w-]{8}|PRIVATE KEY-----/i;

/** Whether a key or a variable's name suggests that its value must not be shown. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** A value as it may be shown under its name. */
export function masked(name: string, value: string): string {
  if (isSecretName(name) || SECRET_VALUE.test(value)) return MASK;
  return maskCredentials(value).replace(SECRET_FIELD, `$1${MASK}`);
}

/** Masks the credentials of each URL in a list, even of a malformed one. */
export function maskCredentials(text: string): string {
  return text
    .split(/(,\s*)(?=https?:\/\/)/i)
    .map(maskUserInfo)
    .join('');
}

/** It runs to the last `@`, as a password can hold any character. */
function maskUserInfo(url: string): string {
  const end = url.lastIndexOf('@');
  if (end < 0) return url;
  const scheme = /^[^:]*:\/\//.exec(url.slice(0, end))?.[0] ?? '';
  const before = url.slice(scheme.length, end);
  const isHarmless = scheme ? /^[^:@/]*(?::\d+)?\/[^:]*$/.test(before) : !before.includes(':');
  return isHarmless ? url : scheme + MASK + url.slice(end);
}
