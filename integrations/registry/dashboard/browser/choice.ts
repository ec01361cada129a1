import type { Instance, State } from './state.ts';

export const FILTERS = {
  all: { label: 'All', test: () => true },
  up: { label: 'Up', test: ({ row }) => row.status === 'UP' },
  'not-up': { label: 'Not up', test: ({ row }) => row.status !== 'UP' },
  late: { label: 'Late', test: (instance, state) => state.isLate(instance) },
} satisfies Record<string, { label: string; test(instance: Instance, state: State): boolean }>;

export type Filter = keyof typeof FILTERS;

/** What the operator has chosen to see. It lives in the URL's fragment, so a view can be shared. */
export interface Choice {
  readonly search: string;
  /** Empty for all. */
  readonly app: string;
  readonly show: Filter;
}

export type Choose = (change: Partial<Choice>) => void;

export const EVERYTHING: Choice = { search: '', app: '', show: 'all' };

export function readChoice(): Choice {
  const given = new URLSearchParams(location.hash.slice(1));
  const show = given.get('show') ?? '';
  return {
    search: given.get('search') ?? '',
    app: given.get('app')?.toUpperCase() ?? '',
    show: Object.hasOwn(FILTERS, show) ? (show as Filter) : 'all',
  };
}

export function writeChoice({ search, app, show }: Choice): void {
  const entries = Object.entries({ search, app, show: show === 'all' ? '' : show }).filter(([, value]) => value);
  history.replaceState(null, '', `#${new URLSearchParams(entries).toString()}`);
}

/** The instances that have every word of the search. */
export function searched(instances: readonly Instance[], search: string): readonly Instance[] {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return instances.filter(({ text }) => words.every((word) => text.includes(word)));
}
