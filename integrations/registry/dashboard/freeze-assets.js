// The last step of the build: puts the dashboard's bundled page, script and style into dist, as a module.
import { writeFileSync } from 'node:fs';
import { loadAssets } from './assets.ts';

writeFileSync(
  new URL('../../../dist/integrations/registry/dashboard/assets.js', import.meta.url),
  `export async function loadAssets() {\n  return ${JSON.stringify(await loadAssets())};\n}\n`,
);
