// Runs the benchmark that the first argument names, prints its rows as they come and saves them.
import { saveResult } from './results.ts';
import { brief } from './rounds.ts';
import { formatFigure, formatNumber, formatTarget, toRow, type Row } from './rows.ts';

function describe({ work, beside, unit, ours, theirs, ratio, target, met }: Row): string {
  if (brief) return `  ran    ${work}`;
  const facts = [
    formatFigure(ours, unit),
    theirs && `${beside}: ${formatFigure(theirs, unit)}`,
    ratio !== undefined && `ratio ${formatNumber(ratio)}`,
    target && `target ${formatTarget(target, unit)}`,
  ];
  return `  ${(target ? (met ? 'met' : 'MISSED') : '').padEnd(6)} ${work}\n         ${facts.filter(Boolean).join('; ')}`;
}

const name = process.argv[2]!;
const { default: measure } = await import(`../${name}.bench.ts`);
const rows: Row[] = [];
for await (const measurement of measure()) {
  rows.push(toRow(measurement));
  console.log(describe(rows.at(-1)!));
}
if (rows.length === 0) throw new Error(`${name} measured nothing`);
if (!brief) saveResult(name, rows);
// Children that are still running end when this process does.
process.exit(0);
