import { formatNumber, type Row } from './rows.ts';

const WIDTH = 860;
const LINE = 44;
const PLOT = { left: 400, right: 780, top: 58 };

const STYLE = `
  text { font: 14px system-ui, sans-serif; fill: #1f2328 }
  .title, .value { font-weight: 600 }
  .note { font-size: 12px; fill: #59636e }
  .page { fill: #fff } .grid { stroke: #d1d9e0 } .bar { fill: #0969da }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc } .note { fill: #9198a1 } .page { fill: #0d1117 } .grid { stroke: #3d444d } .bar { fill: #4493f8 }
  }`;

const escaped = (text: string): string => text.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** How many times better we do. A row's target says which way is better. */
function advantageOf({ work, ratio, target }: Row): number {
  if (ratio === undefined || !target) throw new Error(`"${work}" needs a peer and a target to be in the chart`);
  return 'atMost' in target ? 1 / ratio : ratio;
}

/** One bar for each row that asks to be in the chart. Bars start at 1, where we equal the peer. */
export function chartOf(rows: Row[]): string {
  const bars = rows
    .filter((row) => row.chart)
    .map((row) => ({ ...row, times: advantageOf(row) }))
    .sort((a, b) => b.times - a.times);
  const decades = Math.max(1, Math.log10(bars[0]!.times));
  const xOf = (times: number): number =>
    Math.round(PLOT.left + ((PLOT.right - PLOT.left) * Math.log10(times)) / decades);
  const bottom = PLOT.top + LINE * bars.length;

  const grid = Array.from({ length: Math.floor(decades) + 1 }, (_, power) => 10 ** power).flatMap((times) => [
    `<path class="grid" d="M${xOf(times)} ${PLOT.top}V${bottom}"/>`,
    `<text class="note" x="${xOf(times)}" y="${bottom + 18}" text-anchor="middle">${formatNumber(times)}×</text>`,
  ]);
  const lines = bars.flatMap(({ chart, beside, times }, index) => {
    const y = PLOT.top + LINE * index;
    const [from, to] = [Math.min(xOf(times), PLOT.left), Math.max(xOf(times), PLOT.left)];
    return [
      `<text x="16" y="${y + 19}">${escaped(chart!)}</text>`,
      `<text class="note" x="16" y="${y + 35}">beside ${escaped(beside!)}</text>`,
      `<rect class="bar" x="${from}" y="${y + 12}" width="${Math.max(2, to - from)}" height="20"/>`,
      `<text class="value" x="${to + 8}" y="${y + 27}">${formatNumber(times)}×</text>`,
    ];
  });
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 32}" width="${WIDTH}">`,
    `<style>${STYLE}\n</style>`,
    '<rect class="page" width="100%" height="100%"/>',
    '<text class="title" x="16" y="26">How many times better ribbonkit does than its peers</text>',
    '<text class="note" x="16" y="44">Medians on a logarithmic scale; 1× is level with the peer</text>',
    ...grid,
    ...lines,
    '</svg>',
  ].join('\n')}\n`;
}
