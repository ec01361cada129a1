import { join } from 'node:path';
import { build } from 'esbuild';
import * as assert from 'uvu/assert';
import { root, run, scratchFolder } from '../support/commands.ts';
import { suite } from '../support/suite.ts';

const test = suite('the built dashboard');

const contents = `
  import { startRegistry } from 'ribbonkit/registry';
  startRegistry({ port: 0 }).then(async (registry) => {
    for (const path of ['/', '/metrics']) console.log(await (await fetch(new URL(path, registry.url))).text());
    await registry.close();
  });`;

for (const [format, name] of Object.entries({ esm: 'app.mjs', cjs: 'app.cjs' })) {
  test(`it is served from a user's ${format} bundle, with no other file beside it`, async () => {
    const cwd = scratchFolder();
    const outfile = join(cwd, name);
    await build({ stdin: { contents, resolveDir: root }, bundle: true, platform: 'node', format, outfile });
    const output = await run(process.execPath, [outfile], { cwd });
    assert.match(output, /<style>.*--page:[^]*<script>[^]*dashboard\/events[^]*ribbonkit_registry_renewals_total 0/);
  });
}

test.run();
