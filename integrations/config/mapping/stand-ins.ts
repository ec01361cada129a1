import { hostname } from 'node:os';
import type { LastResort } from '../sources/placeholders.ts';
import { after, located } from '../sources/property.ts';
import { DEFAULT_PORT } from './server-keys.ts';

/**
 * Spring starts with a placeholder that has no value, and leaves its text in place. That is harmless in metadata, so
 * the same happens here. For two keys that files often refer to without setting them, the default stands in instead.
 * Both get a warning, and any other such placeholder is an error.
 */
export function standIns(warnings: Set<string>): LastResort {
  const defaults = new Map([
    ['eureka.instance.hostname', hostname()],
    ['server.port', String(DEFAULT_PORT)],
  ]);
  return (name, owner) => {
    const value = defaults.get(name) ?? (after('eureka.instance.metadata-map', owner) && `\${${name}}`);
    if (value) warnings.add(located(owner, `needs \${${name}}, which is not set, so "${value}" is used. Set ${name}.`));
    return value;
  };
}
