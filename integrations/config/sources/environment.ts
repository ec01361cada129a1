import { hostname, networkInterfaces } from 'node:os';
import { type Document, type Environment, invalid } from './property.ts';
import { parseYaml } from './yaml-format.ts';

/** The variables, then `SPRING_APPLICATION_JSON`, which beats them. */
export function environmentDocuments(env: Environment): Document[] {
  const variables = Object.entries(env).flatMap(([key, value]) =>
    // Containers may have variables with dots in their names, which are keys as in a file.
    value === undefined ? [] : [{ key, value, origin: 'the environment', isVariable: !key.includes('.') }],
  );
  return [variables, ...inlineJson(env.SPRING_APPLICATION_JSON?.trim())];
}

function inlineJson(json: string | undefined): Document[] {
  if (!json) return [];
  const origin = 'SPRING_APPLICATION_JSON';
  try {
    JSON.parse(json);
  } catch {
    throw invalid({ origin }, 'the text is not JSON. Check its quotes.');
  }
  // JSON is YAML, whose reader keeps numbers as they were typed.
  return parseYaml(json, () => origin);
}

/** What Spring tells placeholders about the process. Instance ids are often made of these. */
export function machineValue(relaxedName: string): string | undefined {
  if (relaxedName === 'pid') return String(process.pid);
  if (relaxedName === 'springcloudclienthostname') return hostname();
  if (relaxedName !== 'springcloudclientipaddress') return undefined;
  const addresses = Object.values(networkInterfaces()).flat();
  return addresses.find((entry) => entry?.family === 'IPv4' && !entry.internal)?.address ?? '127.0.0.1';
}
