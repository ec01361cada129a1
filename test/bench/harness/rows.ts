import { median } from './statistics.js';

/** A bound on ours divided by theirs or, with `absolute`, on our own figure. */
export type Target = ({ atMost: number } | { atLeast: number }) & { absolute?: boolean };

/** What a benchmark yields: one line of the table, with its raw samples. */
export interface Measurement {
  work: string;
  beside?: string;
  unit: string;
  ours: number | number[];
  theirs?: number | number[];
  target?: Target;
  /** A few words that take this row into the chart. */
  chart?: string;
}

export interface Figure {
  median: number;
  min: number;
  max: number;
}

export interface Row extends Omit<Measurement, 'ours' | 'theirs'> {
  ours: Figure;
  theirs?: Figure;
  ratio?: number;
  met?: boolean;
}

export function toRow({ ours, theirs = [], ...described }: Measurement): Row {
  const [our, their] = [[ours].flat(), [theirs].flat()];
  if (our.length === 0 || ![...our, ...their].every(Number.isFinite)) {
    throw new Error(`"${described.work}" needs finite samples, but has [${our}] beside [${their}]`);
  }
  const row: Row = { ...described, ours: figureOf(our) };
  if (their.length > 0) row.theirs = figureOf(their);
  // A count can be 0, and then there is no ratio.
  if (their.length > 0 && !their.includes(0)) row.ratio = ratioOf(our, their);
  if (row.target) {
    const judged = row.target.absolute ? row.ours.median : row.ratio;
    if (judged === undefined) throw new Error(`"${row.work}" has a target for its ratio, but nothing to compare with`);
    row.met = 'atMost' in row.target ? judged <= row.target.atMost : judged >= row.target.atLeast;
  }
  return row;
}

function figureOf(samples: number[]): Figure {
  return { median: median(samples), min: Math.min(...samples), max: Math.max(...samples) };
}

// Samples of one round shared the machine's mood, so dividing round by round cancels most of the noise.
function ratioOf(ours: number[], theirs: number[]): number {
  if (ours.length !== theirs.length) return median(ours) / median(theirs);
  return median(ours.map((sample, round) => sample / theirs[round]!));
}

export const formatNumber = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export function formatFigure({ median, min, max }: Figure, unit: string): string {
  return `${formatNumber(median)} ${unit}${min === max ? '' : ` (${formatNumber(min)}–${formatNumber(max)})`}`;
}

export function formatTarget(target: Target, unit: string): string {
  const bound = 'atMost' in target ? `≤ ${formatNumber(target.atMost)}` : `≥ ${formatNumber(target.atLeast)}`;
  return target.absolute ? `${bound} ${unit}` : bound;
}
