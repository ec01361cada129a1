import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as rolldown from 'rolldown';
import * as assert from 'uvu/assert';
import { run, scratchFolder } from '../support/commands.ts';
import { suite } from '../support/suite.ts';
import { consumerWith, everyPeer, lazily, NODE_VERSIONS, nodePackage, pack } from './support/install.ts';
import { entryPoints } from './support/source.ts';

const test = suite('test runners, bundlers and other runtimes');
const { platform, arch } = process;
const BUN = `@oven/bun-${platform}-${arch === 'arm64' ? 'aarch64' : arch}`;
const DENO = `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}`;

const consumer = lazily(async () => {
  const tools = ['jest@30.5.2', 'webpack@5.114.1', `${BUN}@1.5.0`, `${DENO}@2.9.6`];
  return consumerWith(
    [await pack(), ...everyPeer, ...tools, nodePackage('node', NODE_VERSIONS.newest)],
    '--no-bin-links',
  );
});

/** Runs a program of the consumer's folder, with nothing that would make it call home. */
async function runThere(program, ...args) {
  const { folder } = await consumer();
  const env = { HOME: folder, NO_COLOR: '1', DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };
  return run(program, args, { cwd: folder, env, timeout: 180_000 });
}

for (const [name, node] of Object.entries({ this: process.execPath, 'the newest': 'node_modules/node/bin/node' })) {
  test(`on ${name} Node, Jest runs the package without configuration`, async () => {
    const report = await runThere(node, 'node_modules/jest/bin/jest.js', '--json', '--no-watchman', 'jest.spec');
    assert.is(JSON.parse(report).numPassedTests, entryPoints.length + 1);
  });

  test(`on ${name} Node, import and require share one copy`, async () => {
    assert.is(await runThere(node, 'two-ways.mjs'), 'koa,koa,koa\nkoa,koa,koa\none copy\n');
  });
}

test("where require() cannot load an ES module, the two builds take each other's objects and errors", async () => {
  const output = await runThere(process.execPath, '--no-experimental-require-module', 'two-ways.mjs');
  assert.is(output, 'koa,koa,koa\nkoa,koa,koa\ntwo copies\n');
});

const RUNTIMES = {
  Bun: [`node_modules/${BUN}/bin/bun`, '--no-install'],
  Deno: [`node_modules/${DENO}/deno`, 'run', '-ERS', '--allow-net=127.0.0.1', '--cached-only', '--no-lock'],
};

for (const [name, command] of Object.entries(RUNTIMES)) {
  test(`on ${name}, every entry point loads and calls pass over a dead instance`, async () => {
    assert.is(await runThere(...command, 'smoke.mjs'), 'text stream\naxios\n');
  });
}

// express is CommonJS, and needs require() in any bundle.
const REQUIRE =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

/** Each writes one minified file, and gives its warnings. */
const BUNDLERS = {
  async esbuild(input, outfile, format) {
    const banner = { js: format === 'esm' ? REQUIRE : '' };
    const options = { outfile, format, banner, bundle: true, minify: true, platform: 'node', logLevel: 'silent' };
    return (await esbuild.build({ entryPoints: [input], ...options })).warnings.map(({ text }) => text);
  },
  async rolldown(input, file, format) {
    const warnings = [];
    const output = { file, format, minify: true, codeSplitting: false };
    await rolldown.build({ input, platform: 'node', output, onwarn: ({ message }) => warnings.push(message) });
    return warnings;
  },
  async webpack(entry, file, format) {
    const module = format === 'esm';
    const stats = await promisify(createRequire(entry)('webpack'))({
      entry,
      target: 'node20',
      mode: 'production',
      // Its minifier takes longer than all the other tests together.
      optimization: { minimize: false },
      experiments: { outputModule: module },
      output: { path: dirname(file), filename: basename(file), module, asyncChunks: false },
    });
    const { errors, warnings } = stats.toJson({ all: false, errors: true, warnings: true });
    return [...errors, ...warnings].map(({ moduleName, message }) => `${moduleName}: ${message}`);
  },
};

const MODULES = ['reflect-metadata', 'axios', 'express', 'got', 'koa', ...entryPoints];
// Nest asks for optional packages of its own, which each bundler has to be told about.
const BUNDLED = MODULES.filter((name) => name !== 'ribbonkit/nestjs');

/** The main job, with each module named in full so that a bundler finds it. */
const APPS = {
  cjs: `const modules = [${BUNDLED.map((name) => `require('${name}')`)}], mainJob = require('./main-job.cjs');`,
  esm: `${BUNDLED.map((name, index) => `import * as m${index} from '${name}';`).join('\n')}
    import mainJob from './main-job.cjs';
    const modules = [${BUNDLED.map((_, index) => `m${index}`)}];`,
};

for (const [bundler, bundle] of Object.entries(BUNDLERS)) {
  for (const [format, extension] of Object.entries({ cjs: 'cjs', esm: 'mjs' })) {
    test(`the main job runs from ${bundler}'s ${format} bundle, away from node_modules`, async () => {
      const input = join((await consumer()).folder, `app.${extension}`);
      writeFileSync(input, `${APPS[format]}\nmainJob((name) => modules[${JSON.stringify(BUNDLED)}.indexOf(name)]);`);
      const output = join(scratchFolder(), `app.${extension}`);
      const warnings = await bundle(input, output, format);
      assert.equal(
        warnings.filter((warning) => bundler === 'esbuild' || warning.includes('node_modules/ribbonkit/')),
        [],
      );
      assert.is(await run(process.execPath, [output], { timeout: 60_000 }), 'koa,koa,koa\n');
    });
  }
}

test.run();
