// Writes the package's JavaScript to dist; tsc then adds the declarations. Node pays for every file it imports, so the
// sources are joined into a few. They are not minified, and dependencies stay outside.
import { readFileSync } from 'node:fs';
import { build } from 'rolldown';
import { loadAssets } from '../integrations/registry/dashboard/assets.ts';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const published = [...Object.values(manifest.exports).flatMap((entry) => entry.default ?? []), manifest.bin.ribbonkit];
const entries = published.map((path) => /dist\/(.+)\.js$/.exec(path)[1]);

/** Puts the dashboard's finished page, script and style in the place of the code that makes them. */
const frozenDashboard = {
  name: 'frozen-dashboard',
  load: {
    filter: { id: /dashboard[\\/]assets\.ts$/ },
    handler: async () => `export const loadAssets = async () => (${JSON.stringify(await loadAssets())});`,
  },
};

await build({
  input: Object.fromEntries(entries.map((entry) => [entry, `./${entry}.ts`])),
  platform: 'node',
  external: /^(node:|@|[a-z][\w-]+(\/|$))/,
  plugins: [frozenDashboard],
  output: {
    dir: 'dist',
    cleanDir: true,
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: {
      // Each of these takes along all that it imports at once. What it imports on demand stays apart.
      groups: [
        { name: 'ribbon', test: /integrations[\\/]ribbon[\\/]index\.ts$/, priority: 2 },
        { name: 'eureka', test: /plugins[\\/]eureka[\\/]index\.ts$/, priority: 1 },
      ],
    },
  },
});
