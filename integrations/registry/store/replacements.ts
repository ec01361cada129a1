import type { Catalog } from './catalog.ts';
import type { Lease } from './lease.ts';

/** A restart takes some time. An instance that registers within this share of an interval merely started alongside. */
const RESTART_SHARE = 0.1;

/**
 * Counts the silent instances that a newer instance of their app has taken the place of, as in a crash loop where each
 * start has a new id. Each newcomer replaces one instance, and may have been replaced in turn, but the last must live.
 */
export function countReplaced(silent: readonly Lease[], leases: Catalog, isSilent: (lease: Lease) => boolean): number {
  // In a partition most silent instances have no living newcomer, and this keeps them out of the slow part below.
  const latestByApp = latestArrivals(leases, isSilent);
  const vacanciesByApp = new Map<string, number[]>();
  for (const { instance, renewedAt } of silent) {
    if (renewedAt >= (latestByApp.get(instance.app) ?? -Infinity)) continue;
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

/** For each app, when the newest of its living instances was listed. */
function latestArrivals(leases: Catalog, isSilent: (lease: Lease) => boolean): Map<string, number> {
  const latestByApp = new Map<string, number>();
  for (const page of leases.pages()) {
    for (const lease of page) {
      if (isSilent(lease)) continue;
      const { app } = lease.instance;
      latestByApp.set(app, Math.max(lease.listedAt, latestByApp.get(app) ?? -Infinity));
    }
  }
  return latestByApp;
}
