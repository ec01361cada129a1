import { fetchAll, withClient } from '../client.ts';
import { inOrder, isCalled, noSuchApp, printInstances, viewOf } from '../instances.ts';
import type { ClientFlags } from '../settings.ts';
import { counted, type Terminal } from '../terminal.ts';

export async function apps(name: string | undefined, flags: ClientFlags, terminal: Terminal): Promise<void> {
  const { url, all } = await withClient(flags, terminal, async (discovery) => ({
    url: await fetchAll(discovery),
    all: discovery.cache.store.all(),
  }));
  const instances = all.filter((instance) => isCalled(name, instance)).sort(inOrder);
  if (name !== undefined && instances.length === 0) throw noSuchApp(name, all, url);
  if (flags.json) return terminal.json(instances.map(viewOf));
  if (instances.length === 0) return terminal.line(`Nothing is registered at ${url}.`);

  printInstances(instances, terminal, { withMetadata: name !== undefined });
  const appCount = new Set(instances.map(({ app }) => app)).size;
  terminal.line({
    text: `${counted(instances.length, 'instance')} of ${counted(appCount, 'app')} at ${url}`,
    style: 'dim',
  });
}
