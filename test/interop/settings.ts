// Prints the Eureka settings that Spring resolves from files, variables and arguments. It uses no network.
// Usage: npx tsx test/interop/settings.ts [FILE]... [VARIABLE=value]... [--property=value]...
// Files keep their names, so Spring reads only application.yml, application-PROFILE.properties and the like.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { springSettings } from './support/settings.ts';

const given = { files: {}, env: {}, properties: {} };
for (const argument of process.argv.slice(2)) {
  const [, dashes, key, value] = /^(--)?([^=]+)=(.*)$/s.exec(argument) ?? [];
  if (key === undefined) given.files[basename(argument)] = readFileSync(argument);
  else (dashes ? given.properties : given.env)[key] = value;
}
console.log(await springSettings(given));
