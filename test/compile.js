// Turns test files, and all that they import, into JavaScript. Doing so once is far cheaper than a loader per process.
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

// Processes that a test forks run the sources, so they need the loader.
const FORKS_LOAD_TYPESCRIPT = `process.execArgv.push('--import', ${JSON.stringify(import.meta.resolve('tsx'))});`;

/**
 * Gives `compile(file)`, a promise of the path of that test's JavaScript under `folder`. Modules are not bundled, so
 * they load in the same order and as lazily as the sources, and `import.meta` still tells where the source lies.
 */
export function compilerInto(folder) {
  const modules = new Map();
  const outputOf = (source) => join(folder, `${relative(root, source)}.js`);

  async function translate(source) {
    const imported = [];
    const redirect = ({ kind, path, resolveDir }) => {
      if (kind === 'entry-point') return undefined;
      if (path.endsWith('.cjs')) return { path: pathToFileURL(resolve(resolveDir, path)).href, external: true };
      imported.push(resolve(resolveDir, path));
      return { path: `${path}.js`, external: true };
    };
    const place = { url: pathToFileURL(source).href, filename: source, dirname: dirname(source) };
    await build({
      entryPoints: [source],
      outfile: outputOf(source),
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      target: `node${process.versions.node}`,
      treeShaking: false,
      ignoreAnnotations: true,
      keepNames: true,
      sourcemap: true,
      logLevel: 'silent',
      define: Object.fromEntries(Object.entries(place).map(([key, at]) => [`import.meta.${key}`, JSON.stringify(at)])),
      banner: { js: source.endsWith('.test.ts') ? FORKS_LOAD_TYPESCRIPT : '' },
      plugins: [{ name: 'one module', setup: (plugin) => plugin.onResolve({ filter: /^\./ }, redirect) }],
    });
    return imported;
  }

  return async function compile(file) {
    const needed = new Set([resolve(file)]);
    for (const source of needed) {
      if (!modules.has(source)) modules.set(source, translate(source));
      for (const imported of await modules.get(source)) needed.add(imported);
    }
    return outputOf(resolve(file));
  };
}
