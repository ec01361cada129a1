// Writes the tables and the chart of docs/performance.md from the saved results.
import { readFileSync, writeFileSync } from 'node:fs';
import { chartOf } from './harness/chart.ts';
import { loadResults } from './harness/results.ts';
import { formatFigure, formatNumber, formatTarget, type Row } from './harness/rows.ts';

const PAGE = new URL('../../docs/performance.md', import.meta.url);
const CHART = new URL('../../docs/performance.svg', import.meta.url);

function lineOf({ work, beside, unit, ours, theirs, ratio, target, met }: Row): string[] {
  return [
    work,
    formatFigure(ours, unit),
    theirs ? `${beside}: ${formatFigure(theirs, unit)}` : '',
    ratio === undefined ? '' : formatNumber(ratio),
    target ? `${formatTarget(target, unit)}: ${met ? 'met' : '**missed**'}` : '',
  ];
}

function tableOf(rows: Row[]): string {
  const head = ['Work', 'ribbonkit', 'Beside', 'Ratio', 'Target'];
  return [head, head.map(() => '---'), ...rows.map(lineOf)].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const results = loadResults();
const unplaced = new Map(results.map(({ name, rows }) => [name, rows]));
const problems: string[] = [];

function take(name: string): Row[] {
  const rows = unplaced.get(name);
  if (!unplaced.delete(name)) problems.push(`${name} has no result. Run it first.`);
  return rows ?? [];
}

const machines = [...new Set(results.map(({ machine }) => machine))].join('; ');
const page = readFileSync(PAGE, 'utf8')
  .replace(/^Measured on .*$/m, () => `Measured on ${machines}.`)
  .replace(
    /(<!-- results: (.+) -->)[^]*?(<!-- end -->)/g,
    (_, start, names, end) => `${start}\n\n${tableOf(names.split(' ').flatMap(take))}\n\n${end}`,
  );
writeFileSync(PAGE, page);
writeFileSync(CHART, chartOf(results.flatMap(({ rows }) => rows)));

for (const name of unplaced.keys())
  problems.push(`${name} is in no table. Add it to a "results:" comment in the page.`);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
