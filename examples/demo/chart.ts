import { styleText } from 'node:util';
import type { Result } from './traffic.ts';

const BAR_WIDTH = 32;
const CALLS_PER_CELL = 12;

type Style = Parameters<typeof styleText>[0];

export function paint(style: Style, text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

/** One line for each instance, with a bar of the calls that it answered. */
export function chart(instances: readonly string[], results: readonly Result[]): string[] {
  const count = (id: string, client: string): number =>
    results.filter((result) => result.client === client && 'instance' in result && result.instance === id).length;
  const rows = instances.map((id) => ({ id, axios: count(id, 'axios'), got: count(id, 'got') }));
  const callsPerCell = Math.max(CALLS_PER_CELL, ...rows.map(({ axios, got }) => (axios + got) / BAR_WIDTH));

  return rows.map(({ id, axios, got }) => {
    const [axiosCells, gotCells] = [axios, got].map((calls) => Math.ceil(calls / callsPerCell));
    const bar = paint('cyan', '█'.repeat(axiosCells)) + paint('magenta', '▒'.repeat(gotCells));
    const rest = paint('dim', '·'.repeat(Math.max(0, BAR_WIDTH + 2 - axiosCells - gotCells)));
    return `${id.padEnd(10)}${bar}${rest}  axios ${String(axios).padStart(3)}   got ${String(got).padStart(3)}`;
  });
}

export function tally(results: readonly Result[]): string {
  const failed = results.filter((result) => 'failure' in result).length;
  return paint(failed === 0 ? 'green' : 'red', `${results.length} calls, ${failed} failed`);
}

/** Shows `lines` until `work` ends: live in a terminal, and once, at the end, anywhere else. */
export async function showDuring(work: Promise<unknown>, lines: () => string[]): Promise<void> {
  let height = 0;
  const draw = (): void => {
    if (height > 0) process.stdout.moveCursor(0, -height);
    if (height > 0) process.stdout.clearScreenDown();
    const shown = lines();
    console.log(shown.map((line) => `   ${line}`).join('\n'));
    height = shown.length;
  };
  // A line that wraps could not be drawn over.
  const timer = process.stdout.columns >= 80 ? setInterval(draw, 80) : undefined;
  await work.finally(() => clearInterval(timer));
  draw();
}
