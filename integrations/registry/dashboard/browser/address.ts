/** A URL of this registry. It keeps a proxy's path prefix, and drops credentials, which `fetch` refuses. */
export function registryUrl(path: string): string {
  return `${location.origin}${location.pathname.replace(/\/?$/, '/')}${path}`;
}
