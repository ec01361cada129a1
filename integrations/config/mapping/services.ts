import type { IPing } from '../../../core/index.ts';
import { defined } from '../../../core/settings.ts';
import { adaptive, zoneAware } from '../../../plugins/rules/index.ts';
import type { RibbonOptions, ServiceOptions } from '../../ribbon/types.ts';
import { relaxed } from '../sources/property.ts';
import { flag, listOf, text } from './formats.ts';
import { CLIENT_KEY_STARTS, LOADBALANCER, readLoadBalancerKeys } from './loadbalancer-keys.ts';
import type { Reading } from './reading.ts';
import { type EurekaList, readRibbonKeys, RIBBON } from './ribbon-keys.ts';
import { ifAny, Section } from './section.ts';

const NO_PING: IPing = { name: 'none', isAlive: () => true };

/** The balancing keys of both generations of Spring Cloud, as the options of `createRibbon()`. */
export function readServices(reading: Reading, eurekaList: EurekaList, ownZone: string | undefined): RibbonOptions {
  const [ribbon, loadBalancer] = [new Section(reading, RIBBON), new Section(reading, LOADBALANCER)];
  const zone = loadBalancer.get('zone', text) ?? ownZone;
  const defaults = combined(readRibbonKeys(ribbon, eurekaList), readLoadBalancerKeys(loadBalancer));
  // A service's keys fall back on those for all, so a part that it lacks was switched off and must not be inherited.
  const switchedOff: ServiceOptions = defined({
    list: (defaults.list ?? defaults.servers) && eurekaList({}),
    filters: defaults.filters && [],
    rule: defaults.rule && (zone ? zoneAware(adaptive()) : adaptive()),
    ping: defaults.ping && NO_PING,
    prime: defaults.prime && NO_PING,
    retry: defaults.retry === false ? {} : undefined,
  });

  const namedInMaps = ['hint', 'health-check.path'].flatMap((key) => [...loadBalancer.entries(key).keys()]);
  const services = serviceNames(reading, namedInMaps).flatMap((name) => {
    const ownRibbon = new Section(reading, `${name}.${RIBBON}`, RIBBON);
    const ownLoadBalancer = new Section(reading, `${LOADBALANCER}.clients.${name}`, LOADBALANCER);
    const own = combined(readRibbonKeys(ownRibbon, eurekaList), readLoadBalancerKeys(ownLoadBalancer, name));
    // A key such as logging.level.com.netflix.ribbon.x only looks like a service's.
    if (!ownRibbon.isUsed && !ownLoadBalancer.isUsed && !namedInMaps.includes(name)) return [];
    return [[name, defined({ ...switchedOff, ...(own.servers && { list: undefined }), ...own })] as const];
  });

  const eagerInRibbon = ribbon.get('eager-load.clients', listOf(text));
  const eagerInLoadBalancer = loadBalancer.get('eager-load.clients', listOf(text));
  return defined({
    zone,
    defaults: ifAny(defaults),
    services: ifAny(Object.fromEntries(services)),
    eager: (ribbon.get('eager-load.enabled', flag) && eagerInRibbon) || eagerInLoadBalancer,
  });
}

/** Ribbon's keys win where both say something, except that `retry.enabled: false` always held for both. */
function combined(ribbon: ServiceOptions, loadBalancer: ServiceOptions): ServiceOptions {
  const retry = loadBalancer.retry !== false && ifAny({ ...loadBalancer.retry, ...ribbon.retry });
  return defined({ ...loadBalancer, ...ribbon, retry });
}

function serviceNames({ layers }: Reading, namedInMaps: readonly string[]): string[] {
  const names = [
    ...layers.namesBetween('', [RIBBON]),
    ...layers.namesBetween(`${LOADBALANCER}.clients`, CLIENT_KEY_STARTS),
    ...namedInMaps.filter((name) => name !== 'default'),
  ];
  return [...new Map(names.toReversed().map((name) => [relaxed(name), name])).values()].reverse();
}
