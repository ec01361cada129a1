import { createHash } from 'node:crypto';
import { discard } from './call.ts';
import { fetchFailed } from './redirects.ts';

const STRONGEST_FIRST = ['sha512', 'sha384', 'sha256'];

/** Subresource Integrity: the body must match one of the hashes made with the strongest algorithm that is named. */
export async function checkIntegrity(response: Response, integrity: string): Promise<void> {
  const hashes = [...integrity.matchAll(/(?<=^|\s)(sha\d+)-([\w+/=-]*)/gi)];
  const hashesOf = (name: string): string[] =>
    hashes.filter((match) => match[1]!.toLowerCase() === name).map((match) => match[2]!);
  if (!response.body) throw fetchFailed('integrity of a response with no body');
  const algorithm = STRONGEST_FIRST.find((name) => hashesOf(name).length > 0);
  if (!algorithm) return;

  const body = await response
    .clone()
    .arrayBuffer()
    .catch((error: Error) => Promise.reject(error.name === 'TypeError' ? fetchFailed(error.message) : error));
  const actual = createHash(algorithm).update(new Uint8Array(body)).digest();
  if (hashesOf(algorithm).some((hash) => actual.equals(Buffer.from(hash, 'base64')))) return;
  discard(response);
  throw fetchFailed('integrity mismatch');
}
