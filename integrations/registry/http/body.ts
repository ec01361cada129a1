import type { IncomingMessage } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { messageOf } from '../../../core/index.ts';
import type { Settings } from '../options.ts';
import { Refusal } from '../refusal.ts';

type Limits = Pick<Settings, 'maxRequestBytes' | 'maxDepth'>;

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** A request's JSON or XML, in the shape of Eureka's JSON. */
export async function readDocument(request: IncomingMessage, { maxRequestBytes, maxDepth }: Limits): Promise<unknown> {
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = request.headers;
  const syntax = /^\s*(?:application|text)\/(json|xml)\s*(?:;|$)/i.exec(type)?.[1]?.toUpperCase();
  if (!syntax) throw new Refusal(415, 'The Content-Type must be application/json or application/xml.');
  const charset = /charset\s*=\s*"?([^\s";]*)/i.exec(type)?.[1] ?? 'utf-8';
  if (!/^(utf-?8|iso-8859-1)$/i.test(charset)) throw new Refusal(415, 'The charset must be UTF-8 or ISO-8859-1.');
  if (!/^(identity|gzip)$/i.test(encoding)) throw new Refusal(415, 'The Content-Encoding must be gzip, or absent.');

  const sent = await readBytes(request, maxRequestBytes);
  const xml = syntax === 'XML' ? await import('../../../plugins/eureka/protocol/xml/read.ts') : undefined;
  try {
    const bytes = /gzip/i.test(encoding) ? gunzipSync(sent, { maxOutputLength: maxRequestBytes }) : sent;
    const text = /^iso/i.test(charset) ? bytes.toString('latin1') : UTF8.decode(bytes);
    return xml ? xml.readXml(text, maxDepth) : readJson(text, maxDepth);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(maxRequestBytes);
    throw new Refusal(400, `The body cannot be read as ${syntax}: ${messageOf(error)}`);
  }
}

function tooLarge(maxBytes: number): Refusal {
  return new Refusal(413, `The body is larger than maxRequestBytes (${maxBytes}).`);
}

/** What comes after the limit is let through unkept, for a client that is cut off never sees why. */
function readBytes(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > maxBytes) return reject(tooLarge(maxBytes));
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      if (size > maxBytes) return;
      size += chunk.length;
      if (size > maxBytes) reject(tooLarge(maxBytes));
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)));
    request.on('error', () => reject(new Refusal(400, 'The body was cut short.')));
  });
}

function readJson(text: string, maxDepth: number): unknown {
  const document: unknown = JSON.parse(text);
  if (isDeeper(document, maxDepth)) throw new Error(`it is nested deeper than maxDepth (${maxDepth})`);
  return document;
}

function isDeeper(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (depth === 0) return true;
  if (Array.isArray(value)) return value.some((item) => isDeeper(item, depth - 1));
  for (const key in value) if (isDeeper(value[key as keyof object], depth - 1)) return true;
  return false;
}
