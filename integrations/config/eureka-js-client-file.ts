import { join } from 'node:path';
import type { Reading } from './mapping/reading.ts';
import { kindOf, shown } from './sources/files.ts';
import { located } from './sources/property.ts';

const OWN_KEYS = /^(instance\.(app|vipAddress|dataCenterInfo)|eureka\.(servicePath|serviceUrls))\b/;
const ADVICE = 'which loadConfig() does not read. Use ribbonkit/eureka-js-client, which does: see docs/migrating.md.';

/** A warning if what was found in place of Spring's settings is the file of eureka-js-client. */
export async function warningOfOlderClient(reading: Reading, dir: string): Promise<string | undefined> {
  if (reading.values.some(({ origin }) => !origin.startsWith('$'))) return undefined;
  const foreign = reading.layers.all.find(({ key }) => OWN_KEYS.test(key));
  if (foreign) return located(foreign, `is a key of eureka-js-client's format, ${ADVICE}`);
  const file = join(dir, 'eureka-client.yml');
  return (await kindOf(file)) && `${shown(file)} is the file of eureka-js-client, ${ADVICE}`;
}
