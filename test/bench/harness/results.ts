// One file for each benchmark, so that one can be run again without the others.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Row } from './rows.ts';

export interface Result {
  name: string;
  machine: string;
  rows: Row[];
}

const FOLDER = new URL('../results/', import.meta.url);

export function saveResult(name: string, rows: Row[]): void {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const result: Result = { name, machine: `${hardware}, ${process.platform}, Node ${process.versions.node}`, rows };
  const rounded = (_key: string, value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(5)) : value);
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(new URL(`${name}.json`, FOLDER), `${JSON.stringify(result, rounded, 2)}\n`);
}

export function loadResults(): Result[] {
  return readdirSync(FOLDER)
    .sort()
    .map((file) => JSON.parse(readFileSync(new URL(file, FOLDER), 'utf8')));
}
