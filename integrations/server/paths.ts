import type { InstanceOptions } from '../ribbon/instance-options.ts';
import type { RegistrationOptions } from './types.ts';

export type Paths = Required<Pick<InstanceOptions, 'homePath' | 'healthPath' | 'infoPath'>>;

/** The whole paths, as they are advertised and as they arrive in requests. */
export function pathsOf(options: RegistrationOptions): Paths {
  const { basePath = '', homePath = '/', healthPath = '/health', infoPath = '/info' } = options;
  const base = basePath.replace(/\/$/, '');
  const whole = (path: string): string => new URL(`http://app${isUnder(base, path) ? path : base + path}`).pathname;
  return { homePath: whole(homePath), healthPath: whole(healthPath), infoPath: whole(infoPath) };
}

export function isUnder(base: string, path: string): boolean {
  return `${path}/`.startsWith(`${base}/`);
}

/** Runs for every request, so it parses nothing. */
export function asksFor(url: string, path: string): boolean {
  return (url.length === path.length || url[path.length] === '?') && url.startsWith(path);
}
