import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import * as assert from 'uvu/assert';
import { suite } from '../support/suite.ts';

const test = suite('the linter');

test('it refuses an import that runs the wrong way, in a circle or past an entry point', ({ defer }) => {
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
    'plugins/rules/bad-kit.ts': '../kit/lease/renewing-lease.ts',
    'plugins/rules/bad-neighbour.ts': '../eureka/client.ts',
    'plugins/rules/good.ts': '../../core/index.ts',
    'plugins/rules/good-kit.ts': '../kit/index.ts',
    'integrations/axios/bad-layer.ts': '../http/call.ts',
    'integrations/koa/bad-core.ts': '../../core/errors.ts',
    'integrations/axios/good.ts': '../http/index.ts',
    'integrations/registry/bad-circle.ts': './bad-circle-back.ts',
    'integrations/registry/bad-circle-back.ts': './bad-circle.ts',
  };
  for (const [file, from] of Object.entries(imports)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), `import type { Thing } from '${from}';\nexport type Things = Thing[];\n`);
  }
  const { stdout } = spawnSync(process.execPath, [resolve('node_modules/oxlint/bin/oxlint'), '--format=json'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const refused = JSON.parse(stdout).diagnostics.map(({ filename }) => filename);
  const bad = Object.keys(imports).filter((file) => file.includes('bad'));
  assert.equal([...new Set(refused)].sort(), bad.sort());
});

test.run();
