// The commands that act on a whole app, zone or host.
import { RibbonError } from '../../../core/errors.ts';
import type { DiscoveryClient } from '../../../plugins/eureka/discovery-client.ts';
import { type EurekaInstance, type InstanceStatus, zoneOf } from '../../../plugins/eureka/protocol/index.ts';
import { checkPathSafe } from '../../../plugins/eureka/transport/routes.ts';
import { explained } from '../advice.ts';
import { fetchAll, withClient } from '../client.ts';
import { badUsage } from '../credentials.ts';
import { inOrder, isCalled, noSuchApp, notFound, printInstances, viewOf } from '../instances.ts';
import { awaitsOwnStatus, clearOverride, ownStatusNote, setOverride } from '../overrides.ts';
import type { ClientFlags } from '../settings.ts';
import { counted, type Terminal } from '../terminal.ts';

const WRITES_AT_ONCE = 16;

export interface GroupFlags extends ClientFlags {
  readonly zone?: string;
  readonly host?: string;
  readonly dryRun?: boolean;
  readonly as?: InstanceStatus;
}

interface Action {
  /** As in "3 instances taken out". */
  readonly done: string;
  write(discovery: DiscoveryClient, instance: EurekaInstance): Promise<EurekaInstance | undefined>;
  warn?(chosen: readonly EurekaInstance[], all: readonly EurekaInstance[]): void;
}

export function takeOut(name: string | undefined, flags: GroupFlags, terminal: Terminal): Promise<void> {
  return actOnGroup(name, flags, terminal, {
    done: 'taken out',
    write: (discovery, instance) => setOverride(discovery, instance, 'OUT_OF_SERVICE'),
    warn(chosen, all) {
      const leaving = new Set(chosen);
      const apps = new Set(chosen.filter(({ status }) => status === 'UP').map(({ app }) => app));
      for (const instance of all) if (instance.status === 'UP' && !leaving.has(instance)) apps.delete(instance.app);
      if (apps.size > 0) terminal.warn(`This leaves no instance of ${[...apps].join(', ')} UP, so calls will fail.`);
    },
  });
}

export function putBack(name: string | undefined, flags: GroupFlags, terminal: Terminal): Promise<void> {
  // Each is asked, also one listed without an override, since a Java server's list can be 30 s old.
  return actOnGroup(name, flags, terminal, {
    done: 'put back',
    write: (discovery, instance) => clearOverride(discovery, instance, flags.as),
  });
}

async function actOnGroup(
  name: string | undefined,
  flags: GroupFlags,
  terminal: Terminal,
  action: Action,
): Promise<void> {
  if (!(name ?? flags.zone ?? flags.host)) throw badUsage('Name an app, a --zone or a --host.');
  await withClient(flags, terminal, async (discovery) => {
    const url = await fetchAll(discovery);
    const all = discovery.cache.store.all();
    const chosen = groupOf(all, name, flags, url).sort(inOrder);
    action.warn?.(chosen, all);
    const { written, failure } = flags.dryRun
      ? { written: chosen, failure: undefined }
      : await writeAll(chosen, async (instance) => {
          checkPathSafe(instance);
          return action.write(discovery, instance);
        });

    if (flags.json) terminal.json(written.map(viewOf));
    else if (written.length > 0) printInstances(written, terminal);
    if (failure) {
      const progress = `${written.length} of ${counted(chosen.length, 'instance')} ${action.done}.`;
      throw new RibbonError(failure.code, `${progress} ${explained(failure)}`);
    }
    if (flags.json) return;
    terminal.line(`${counted(written.length, 'instance')} ${flags.dryRun ? 'would be ' : ''}${action.done} at ${url}.`);
    const waiting = written.filter(awaitsOwnStatus);
    if (waiting.length > 0 && !flags.dryRun) terminal.line(ownStatusNote(waiting));
  });
}

/** The instances that match all that was given. A name that matches nothing is probably misspelt, so it is an error. */
function groupOf(
  all: readonly EurekaInstance[],
  name: string | undefined,
  { zone, host }: GroupFlags,
  url: string,
): EurekaInstance[] {
  const narrowed = (
    instances: readonly EurekaInstance[],
    preposition: string,
    wanted: string | undefined,
    namesOf: (instance: EurekaInstance) => string[],
  ): EurekaInstance[] => {
    if (wanted === undefined) return [...instances];
    const found = instances.filter((it) => namesOf(it).some((each) => each.toLowerCase() === wanted.toLowerCase()));
    if (found.length > 0) return found;
    const problem = `No ${instances.length < all.length ? 'such ' : ''}instance is ${preposition} "${wanted}" at ${url}.`;
    throw notFound(problem, wanted, instances.flatMap(namesOf), 'ribbonkit apps');
  };
  const ofApp = all.filter((instance) => isCalled(name, instance));
  if (name !== undefined && ofApp.length === 0) throw noSuchApp(name, all, url);
  const inZone = narrowed(ofApp, 'in the zone', zone, (instance) => [zoneOf(instance) ?? ''].filter(Boolean));
  return narrowed(inZone, 'on the host', host, (instance) => [instance.host, instance.ipAddress]);
}

/** It stops at the first failure. An instance that has left in the meantime is no failure, and is not among `written`. */
async function writeAll(
  instances: readonly EurekaInstance[],
  write: (instance: EurekaInstance) => Promise<EurekaInstance | undefined>,
): Promise<{ written: EurekaInstance[]; failure: RibbonError | undefined }> {
  const written: EurekaInstance[] = [];
  let failure: RibbonError | undefined;
  for (let start = 0; start < instances.length && !failure; start += WRITES_AT_ONCE) {
    for (const result of await Promise.allSettled(instances.slice(start, start + WRITES_AT_ONCE).map(write))) {
      if (result.status === 'rejected') failure ??= result.reason as RibbonError;
      else if (result.value) written.push(result.value);
    }
  }
  return { written, failure };
}
