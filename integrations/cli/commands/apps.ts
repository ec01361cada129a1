import { fetchAll, withClient } from '../client.ts';
import { inOrder, isCalled, noSuchApp, statusCell, viewOf } from '../instances.ts';
import type { ClientFlags } from '../settings.ts';
import { type Cell, counted, type Terminal } from '../terminal.ts';

export async function apps(name: string | undefined, flags: ClientFlags, terminal: Terminal): Promise<void> {
  const { url, all } = await withClient(flags, terminal, async (discovery) => ({
    url: await fetchAll(discovery),
    all: discovery.cache.store.all(),
  }));
  const instances = all
    .filter((instance) => isCalled(name, instance))
    .sort(inOrder)
    .map(viewOf);
  if (name !== undefined && instances.length === 0) throw noSuchApp(name, all, url);
  if (flags.json) return terminal.json(instances);
  if (instances.length === 0) return terminal.line(`Nothing is registered at ${url}.`);

  const showsMetadata = name !== undefined;
  terminal.table(
    ['APP', 'ID', 'STATUS', 'URL', 'ZONE', ...(showsMetadata ? ['METADATA'] : [])],
    instances.map((instance) => [
      instance.app,
      instance.id,
      statusCell(instance),
      instance.url,
      instance.zone ?? '-',
      ...(showsMetadata ? [metadataCell(instance.metadata)] : []),
    ]),
  );
  const appCount = new Set(instances.map(({ app }) => app)).size;
  terminal.line({
    text: `${counted(instances.length, 'instance')} of ${counted(appCount, 'app')} at ${url}`,
    style: 'dim',
  });
}

function metadataCell(metadata: Readonly<Record<string, string>>): Cell {
  return Object.entries(metadata)
    .map(([key, value]) => `${key}=${value}`)
    .join(' ');
}
