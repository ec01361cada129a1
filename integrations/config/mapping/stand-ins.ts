import { hostname } from 'node:os';
import type { LastResort } from '../sources/placeholders.ts';
import { located, relaxed } from '../sources/property.ts';
import { DEFAULT_PORT } from './server-keys.ts';

/**
 * Files refer to these keys without setting them, as if they had their defaults. Spring then starts with the
 * placeholder's own text for a value. Here the default stands in, with a warning.
 */
export function standIns(warnings: Set<string>): LastResort {
  const defaults = new Map([
    [relaxed('eureka.instance.hostname'), hostname()],
    [relaxed('server.port'), String(DEFAULT_PORT)],
  ]);
  return (name, owner) => {
    const value = name.includes('.') ? defaults.get(relaxed(name)) : undefined;
    if (value) warnings.add(located(owner, `needs \${${name}}, which is not set, so "${value}" is used. Set ${name}.`));
    return value;
  };
}
