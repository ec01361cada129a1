import * as v from 'valibot';
import type { ServerListFilter } from '../../core/index.ts';
import { metadataOf } from '../shared/metadata.ts';
import { checkOptions, matching, plainObject } from '../shared/options.ts';

/** For each metadata key, the value that it must have, or those that it may. */
type Wanted = Readonly<Record<string, string | readonly string[]>>;

const values = v.union([v.string(), v.pipe(v.array(v.string()), v.nonEmpty())]);
const schema = matching<Wanted>(
  'an object whose values are text, or arrays of text that are not empty',
  (value) => v.is(plainObject, value) && Object.values(value).every((entry) => v.is(values, entry)),
);

/**
 * Keeps the servers whose metadata has all these entries. An array accepts any of its values.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { withMetadata } from 'ribbonkit/filters';
 *
 * createRibbon({ defaults: { filters: [withMetadata({ version: ['1', '2'] })] } });
 * ```
 */
export function withMetadata(wanted: Wanted): ServerListFilter {
  const conditions = Object.entries(checkOptions('withMetadata', schema, wanted)).map(([key, accepted]) => ({
    key,
    accepted: new Set<string | undefined>([accepted].flat()),
  }));
  return {
    name: 'withMetadata',
    filter: (servers) =>
      servers.filter((server) => conditions.every(({ key, accepted }) => accepted.has(metadataOf(server, key)))),
  };
}
