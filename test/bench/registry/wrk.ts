// wrk makes the load: a Node client would take as much of the machine as the server it measures.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brief, size } from '../harness/index.ts';
import type { Call } from './fleet.ts';
import { scratchFile } from './servers.ts';

const SCRIPT = join(import.meta.dirname, 'wrk.lua');

function textOf({ method, path, headers, body }: Call): string {
  const all = { host: '127.0.0.1', ...headers, 'content-length': Buffer.byteLength(body) };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} /eureka/${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
}

/** Sends requests round and round, and tells how many a second were answered. */
export type Load = (url: string, options?: { seconds?: number; connections?: number }) => Promise<number>;

export function loadOf(calls: Call[]): Load {
  const file = scratchFile();
  writeFileSync(file, calls.map((call) => `${textOf(call)}\0`).join(''));
  return async (url, { seconds = 1, connections = 32 } = {}) => {
    const flags = [`--connections=${connections}`, `--duration=${size(seconds, 30)}s`, '--threads=1', '--timeout=30s'];
    const report = await wrk([...flags, `--script=${SCRIPT}`, url, '--', file, size('full', 'brief')]);
    const { answered, failed, microseconds } = JSON.parse(report.trim().split('\n').at(-1)!);
    if (failed > 0 || answered === 0) throw new Error(`Requests to ${url} failed:\n${report}`);
    return answered / (microseconds / 1e6);
  };
}

async function wrk(args: string[]): Promise<string> {
  const running = promisify(execFile)('wrk', args);
  // Its shortest run is a second, so a brief one is interrupted soon after its first answer.
  if (brief) running.child.stderr!.once('data', () => setTimeout(() => running.child.kill('SIGINT'), 50));
  const { stdout } = await running.catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    throw new Error('This benchmark needs wrk on the PATH. Install it (on Debian: apt-get install wrk).');
  });
  return stdout;
}
