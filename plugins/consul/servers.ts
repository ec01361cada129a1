import * as v from 'valibot';
import type { Server } from '../../core/index.ts';
import { textMap } from '../kit/index.ts';

/** What we read of one entry of `/v1/health/service`. Go writes an empty list or map as null. */
const entrySchema = v.object({
  Node: v.object({ Node: v.string(), Address: v.string() }),
  Service: v.object({
    ID: v.string(),
    Address: v.nullish(v.string()),
    Port: v.nullish(v.number(), 0),
    Tags: v.nullish(v.array(v.string()), []),
    Meta: v.nullish(textMap, {}),
    Weights: v.nullish(v.object({ Passing: v.number() })),
  }),
  Checks: v.nullish(v.array(v.object({ Status: v.string() })), []),
});

export type Entry = v.InferOutput<typeof entrySchema>;

export function readEntries(document: unknown): Entry[] {
  return v.parse(v.array(entrySchema), document);
}

/** The entries whose checks all pass, their node's included, as servers. */
export function serversOf(entries: readonly Entry[]): Server[] {
  // An id is unique only on its node, and by default it is just the service's name.
  const ids = new Set<string>();
  const sharedIds = new Set<string>();
  for (const { Service } of entries) (ids.has(Service.ID) ? sharedIds : ids).add(Service.ID);

  const passing = entries.filter(({ Checks }) => Checks.every(({ Status }) => Status === 'passing'));
  return passing.map(({ Node, Service }) => {
    const metadata = { ...Object.fromEntries(Service.Tags.map(tagAsEntry)), ...Service.Meta };
    return {
      id: sharedIds.has(Service.ID) ? `${Node.Node}/${Service.ID}` : Service.ID,
      host: Service.Address || Node.Address,
      port: Service.Port,
      secure: metadata.secure === 'true',
      zone: metadata.zone,
      weight: weightIn(metadata) ?? Service.Weights?.Passing ?? 1,
      metadata,
    };
  });
}

/** Unlike Consul's own weight, one in metadata can be 0 or a fraction. */
export function weightIn({ weight = '' }: Server['metadata']): number | undefined {
  return /^\d{1,15}(\.\d+)?$/.test(weight.trim()) ? Number(weight) : undefined;
}

/** As Spring Cloud Consul reads tags: `key=value` is that entry, and any other tag is its own key and value. */
function tagAsEntry(tag: string): [string, string] {
  const at = tag.indexOf('=');
  return at > 0 ? [tag.slice(0, at), tag.slice(at + 1)] : [tag, tag];
}
