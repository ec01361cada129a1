import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import * as assert from 'uvu/assert';
import { suite } from '../support/suite.ts';

const test = suite('the linter');

test('it refuses an import that runs the wrong way', ({ defer }) => {
  const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-lint-'));
  defer(() => rmSync(folder, { recursive: true }));
  cpSync('.oxlintrc.json', join(folder, '.oxlintrc.json'));
  const imports = {
    'core/bad-plugin.ts': '../plugins/rules/index.ts',
    'core/bad-http.ts': 'node:http',
    'core/bad-outside.ts': '../stray.ts',
    'core/bad-downwards.ts': './balancing/balancer.ts',
    'core/good.ts': './errors.ts',
    'core/balancing/bad-calling.ts': '../calling/run.ts',
    'core/balancing/bad-plugin.ts': '../../plugins/rules/index.ts',
    'core/balancing/bad-http.ts': 'node:http',
    'core/balancing/good.ts': '../errors.ts',
    'core/calling/good.ts': '../balancing/balancer.ts',
    'plugins/rules/bad-integration.ts': '../../integrations/ribbon/index.ts',
    'plugins/rules/bad-internal.ts': '../../core/balancing/balancer.ts',
    'plugins/rules/good.ts': '../../core/index.ts',
  };
  for (const [file, from] of Object.entries(imports)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), `export { thing } from '${from}';\n`);
  }
  const { stdout } = spawnSync(process.execPath, [resolve('node_modules/oxlint/bin/oxlint'), '--format=json'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const refused = JSON.parse(stdout).diagnostics.map(({ filename }) => filename);
  assert.equal(new Set(refused), new Set(Object.keys(imports).filter((file) => file.includes('bad'))));
});

test.run();
