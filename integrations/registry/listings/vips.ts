import type { Page } from '../store/catalog.ts';
import type { Lease } from '../store/lease.ts';

/** Gives the part of each page that has a VIP address. As in Eureka, case and spaces count. */
export function vipFilter(field: 'vipAddress' | 'secureVipAddress'): (page: Page, vip: string) => Page | undefined {
  const indexes = new WeakMap<Page, Map<string, Page>>();

  function indexOf(page: Page): Map<string, Page> {
    const index = new Map<string, Lease[]>();
    for (const lease of page) {
      for (const vip of new Set(lease.instance[field]?.split(','))) index.set(vip, [...(index.get(vip) ?? []), lease]);
    }
    indexes.set(page, index);
    return index;
  }

  return (page, vip) => (indexes.get(page) ?? indexOf(page)).get(vip);
}
