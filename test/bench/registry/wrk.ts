// wrk makes the load: a Node client would take as much of the machine as the server it measures.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Call } from './fleet.ts';
import { scratchFile } from './servers.ts';

const SCRIPT = join(import.meta.dirname, 'wrk.lua');

function textOf({ method, path, headers, body }: Call): string {
  const all = { host: '127.0.0.1', ...headers, 'content-length': Buffer.byteLength(body) };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} /eureka/${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
}

/** Gives a function that sends the calls round and round, and tells how many a second were answered. */
export function loadOf(calls: Call[], connections = 32): (url: string, seconds?: number) => Promise<number> {
  const file = scratchFile();
  writeFileSync(file, calls.map((call) => `${textOf(call)}\0`).join(''));
  return async (url, seconds = 1) => {
    const flags = ['--threads=1', `--connections=${connections}`, `--duration=${seconds}s`, '--timeout=30s'];
    const { stdout } = await promisify(execFile)('wrk', [...flags, `--script=${SCRIPT}`, url, '--', file]).catch(
      (error) => {
        if (error.code !== 'ENOENT') throw error;
        throw new Error('This benchmark needs wrk on the PATH. Install it (on Debian: apt-get install wrk).');
      },
    );
    const { answered, failed, microseconds } = JSON.parse(stdout.trim().split('\n').at(-1)!);
    if (failed > 0) throw new Error(`Some requests to ${url} failed:\n${stdout}`);
    return answered / (microseconds / 1e6);
  };
}
