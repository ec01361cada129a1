import { printable } from '../../../core/index.ts';

const MASK = '••••••';
const LONGEST = 300;

const SECRET_WORD = 'pass|pwd|secret|token|credential|authorization|signature';
const SECRET_NAME = new RegExp(`${SECRET_WORD}|key$`, 'i');
/** A secret inside a query, a connection string or JSON. */
const SECRET_FIELD = new RegExp(`((?:(?:${SECRET_WORD})[\\w.-]{0,32}|key|sig)(?:=|" ?:))[^&;]+`, 'gi');
/** An authorization header, a JSON web token or a PEM key. */
const SECRET_VALUE = /^(?:bearer|basic) \S{8}|\beyJ[\w-]{8}|PRIVATE KEY-----/i;

/** Text that cannot reorder its neighbours or swamp the page. */
export function shown(text: string): string {
  return printable(text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text);
}

/** The same for a value that may be or hold a secret. It is masked here, so no browser ever has it. */
export function shownValue(name: string, value: string): string {
  if (SECRET_NAME.test(name) || SECRET_VALUE.test(value)) return MASK;
  return shown(maskUserInfo(value).replace(SECRET_FIELD, `$1${MASK}`));
}

/** It runs to the last `@`, as a password can hold any character. */
function maskUserInfo(text: string): string {
  const [scheme, end] = [text.indexOf('://'), text.lastIndexOf('@')];
  if (scheme < 0 || end < scheme) return text;
  const start = scheme + '://'.length;
  const isInPath = /^[^:@/]*(?::\d+)?\/[^:]*$/.test(text.slice(start, end));
  return isInPath ? text : text.slice(0, start) + MASK + text.slice(end);
}
