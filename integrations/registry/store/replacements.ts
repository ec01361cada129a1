import type { Catalog } from './catalog.ts';
import type { Lease } from './lease.ts';

/** A restart takes some time. An instance that registers within this share of an interval merely started alongside. */
const RESTART_SHARE = 0.1;

/**
 * Counts the silent instances that a newer instance of their app has taken the place of, as in a crash loop where each
 * start has a new id. Each newcomer replaces one instance, and may have been replaced in turn, but the last must live.
 */
export function countReplaced(silent: readonly Lease[], leases: Catalog, isSilent: (lease: Lease) => boolean): number {
  const vacanciesByApp = new Map<string, number[]>();
  for (const { instance, renewedAt } of silent) {
    const vacancies = vacanciesByApp.get(instance.app) ?? [];
    vacancies.push(renewedAt + RESTART_SHARE * instance.heartbeatIntervalMs);
    vacanciesByApp.set(instance.app, vacancies);
  }
  let replaced = 0;
  for (const [app, vacancies] of vacanciesByApp) {
    vacancies.sort((a, b) => a - b);
    const newcomers = leases.pagesOf(app).flatMap((page) => page.filter(({ listedAt }) => listedAt > vacancies[0]!));
    newcomers.sort((a, b) => a.listedAt - b.listedAt);
    let filled = 0;
    for (const { listedAt } of newcomers.slice(0, newcomers.findLastIndex((lease) => !isSilent(lease)) + 1)) {
      if (listedAt > (vacancies[filled] ?? Infinity)) filled++;
    }
    replaced += filled;
  }
  return replaced;
}
