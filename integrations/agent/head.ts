import type { ClientRequest } from 'node:http';

/** Where Node keeps a head that it has rendered, until there is a socket. */
interface Rendered {
  _header?: unknown;
  readonly outputData?: { data: unknown }[];
}

/**
 * Sets headers on a request that has no socket yet. Node renders the head at the first write, often before a server
 * is chosen, and has no public way to change it. If it is not where it has always been, it is left as it is.
 */
export function setHeaders(request: ClientRequest, headers: Readonly<Record<string, string>>): void {
  const entries = Object.entries(headers);
  if (!request.headersSent) return entries.forEach(([name, value]) => request.setHeader(name, value));
  const rendered = request as Rendered;
  const head = rendered._header;
  if (typeof head !== 'string') return;
  const [requestLine, ...lines] = head.split('\r\n');
  const replaced = new Set(entries.map(([name]) => name.toLowerCase()));
  const kept = lines.filter((line) => !replaced.has(line.split(':', 1)[0]!.toLowerCase()));
  const changed = [requestLine, ...entries.map((entry) => entry.join(': ')), ...kept].join('\r\n');
  rendered._header = changed;
  const first = rendered.outputData?.[0];
  if (typeof first?.data === 'string' && first.data.startsWith(head))
    first.data = changed + first.data.slice(head.length);
}
