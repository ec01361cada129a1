import { execFile } from 'node:child_process';
import { copyFile, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import * as assert from 'uvu/assert';
import { startRegistry } from '../../integrations/registry/index.ts';
import { applications, record } from '../plugins/eureka/support/spring-like.ts';
import { freePort, serve } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('eureka in a process');
const source = (path) => JSON.stringify(new URL(`../../${path}/index.ts`, import.meta.url).href);

/** Runs `body` with a `ribbon` and its `client`, and gives what it printed once it has exited by itself. */
async function run(options, body, shell = 'exec "$@"') {
  const program = `
    import { createRibbon } from ${source('integrations/ribbon')};
    import { eureka } from ${source('plugins/eureka')};
    const plugin = eureka(${JSON.stringify(options)});
    const { client } = plugin;
    const ribbon = createRibbon({ plugins: [plugin] });
    ${body}`;
  const node = [process.execPath, '--import', 'tsx', '--input-type=module', '--eval', program];
  // A limit on file sizes would cut short what tsx caches.
  const env = { ...process.env, TSX_DISABLE_CACHE: '1' };
  return promisify(execFile)('sh', ['-c', shell, 'sh', ...node], { timeout: 60_000, env });
}

test('awaited work holds the process open, and a watching, registered ribbon does not', async ({ defer }) => {
  const registry = await startRegistry({ port: 0 });
  defer(() => registry.close());
  const { stdout, stderr } = await run(
    { serviceUrls: registry.url },
    `const app = await ribbon.register({ name: 'orders', port: 4100 });
     for (const build of '123') await app.setMetadata({ build });
     await client.setOverride('orders', app.id, 'UP');
     await client.refresh();
     while (!client.watching) await new Promise((resolve) => setTimeout(resolve, 10));
     console.log(await ribbon.execute('orders', ({ metadata }) => metadata.build));`,
  );
  assert.equal([stdout, stderr], ['3\n', '']);
});

test('a registry that is away or frozen does not hold the process open either', async ({ defer }) => {
  const frozen = await serve(() => {});
  defer(frozen.close);
  for (const serviceUrls of [frozen.url, `http://127.0.0.1:${await freePort()}`]) {
    const { stdout } = await run(
      { serviceUrls, requestTimeoutMs: 600_000 },
      `await new Promise((resolve) => setTimeout(resolve, 300)); console.log('done');`,
    );
    assert.is(stdout, 'done\n');
  }
});

test('a disk with no room is reported once, and costs neither the old file nor a call', async ({ defer }) => {
  const folder = await mkdtemp(join(tmpdir(), 'ribbonkit-'));
  defer(() => rm(folder, { recursive: true }));
  const fixture = new URL('../plugins/eureka/fixtures/cache-v1.json', import.meta.url);
  const cacheFile = join(folder, 'cache.json');
  await copyFile(fixture, cacheFile);
  const listing = applications(Array.from({ length: 50 }, (_, index) => record('orders', `o${index}`)));
  const { url, close } = await serve((_request, response) => response.end(JSON.stringify(listing)));
  defer(close);
  const { stdout, stderr } = await run(
    { serviceUrls: url, cacheFile },
    `await client.start(); console.log((await ribbon.balancer('orders')).servers.length); await ribbon.close();`,
    'ulimit -f 4; exec "$@"',
  );
  assert.is(stdout, '50\n');
  assert.match(stderr, /^ribbonkit: The cache file .*EFBIG.*\[ERR_CACHE_FILE\]\n$/);
  assert.equal([await readdir(folder), await readFile(cacheFile)], [['cache.json'], await readFile(fixture)]);
});

test.run();
