// Writes the package to dist as ES modules, and to dist/commonjs for loaders that cannot require() those, such as Jest.
// Node pays for every file it imports, so the sources are joined into a few. They are not minified, and dependencies
// stay outside.
import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { loadAssets } from '../integrations/registry/dashboard/assets.ts';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = Object.values(manifest.exports).flatMap((entry) => entry.default ?? []);
const assets = JSON.stringify(await loadAssets());

/** Puts the dashboard's finished page, script and style in the place of the code that makes them. */
const frozenDashboard = {
  name: 'frozen-dashboard',
  load: {
    filter: { id: /dashboard[\\/]assets\.ts$/ },
    handler: () => `export const loadAssets = async () => (${assets});`,
  },
};

/** A bundler must find this file's require() as it was written, so it is copied beside the code that imports it. */
const keptCommonJs = {
  name: 'kept-commonjs',
  resolveId: {
    filter: { id: /^\.\/require-axios\.cjs$/ },
    handler: (id) => ({ id, external: true }),
  },
  generateBundle(_options, bundle) {
    const source = readFileSync('integrations/axios/require-axios.cjs');
    const { fileName } = Object.values(bundle).find(({ code }) => code?.includes('./require-axios.cjs'));
    this.emitFile({ type: 'asset', fileName: fileName.replace(/[^/]+$/, 'require-axios.cjs'), source });
  },
};

function writeJavaScript(published, output) {
  const names = published.map((path) => /dist\/(.+)\.js$/.exec(path)[1]);
  return build({
    input: Object.fromEntries(names.map((name) => [name, `./${name}.ts`])),
    platform: 'node',
    external: /^(node:|@|[a-z][\w-]+(\/|$))/,
    plugins: [frozenDashboard, keptCommonJs],
    output: { chunkFileNames: 'chunks/[name].js', ...output },
  });
}

/** TypeScript takes a declaration file's module format from the nearest package.json, so each build needs a copy. */
function writeDeclarations() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
  const declarations = readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.d.ts'));
  for (const name of declarations) cpSync(`dist/${name}`, `dist/commonjs/${name}`);
  // axios has unrelated types for import and require. A CommonJS file that uses import() needs our option in both.
  appendFileSync('dist/integrations/axios/index.d.ts', "import '../../commonjs/integrations/axios/index.js';\n");
}

rmSync('dist', { recursive: true, force: true });
await writeJavaScript([...entryPoints, manifest.bin.ribbonkit], { dir: 'dist' });
// Jest refuses import() unless Node is given a flag.
await writeJavaScript(entryPoints, {
  dir: 'dist/commonjs',
  format: 'cjs',
  exports: 'named',
  dynamicImportInCjs: false,
});
writeFileSync('dist/commonjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
writeDeclarations();
