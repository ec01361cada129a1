import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.ts';
import { folderOf, load, META, metadataOf, refusalOf, yml } from './support.ts';

const test = suite('config: imports and other locations');

const importing = (locations, ...lines) =>
  yml('spring.application.name: till', `spring.config.import: ${JSON.stringify(locations)}`, ...lines);

test('an import beats its importer and earlier imports, and so does its profile file', async () => {
  const files = importing(['one.yml', 'classpath:/two.properties'], `${META}.from: main`);
  Object.assign(files, { 'one.yml': '', 'two.properties': '' });
  for (const name of ['one.yml', 'two.properties', 'application-eu.yml', 'one-eu.yml', 'two-eu.properties']) {
    files[name] = `${META}.from: ${name}`;
    assert.equal(await metadataOf(files, { profiles: 'eu' }), { from: name });
  }
});

test("a bare path starts from its importer's folder, and file: from the folder that is read", async () => {
  const files = {
    ...importing('more/one.yml'),
    'more/one.yml': 'spring.config.import: two.yml, file:two.yml',
    'more/two.yml': `${META}.bare: y`,
    'two.yml': `${META}.file: y`,
  };
  assert.equal(await metadataOf(files), { bare: 'y', file: 'y' });
});

test('folders, wildcards, extension hints, variables and placeholders name what to import', async () => {
  const files = {
    ...importing(['folder/', 'mounts/*/part.yml', '${FILE:.env}[.properties]', 'env:INLINE[.yaml]']),
    'folder/application.yml': `${META}.folder: y`,
    'mounts/a/part.yml': `${META}.mount: a`,
    'mounts/b/part.yml': `${META}.mount: b`,
    '.env': `${META}.hint=y`,
  };
  const env = { INLINE: `${META}: {inline: y}` };
  assert.equal(await metadataOf(files, { env }), { folder: 'y', mount: 'b', hint: 'y', inline: 'y' });
});

test('quotes that a properties file or an env file leaves around a list are dropped', async () => {
  const files = {
    'application.properties': 'spring.config.import="optional:absent.yml, one.yml"',
    'one-eu.yml': `${META}.a: y`,
    'one.yml': '',
  };
  assert.equal(await metadataOf(files, { env: { SPRING_PROFILES_ACTIVE: '"eu,prod"' } }), { a: 'y' });
});

test('a document that does not apply imports nothing', async () => {
  const files = yml(`${META}.a: y`, '---', 'spring.config: {activate.on-profile: eu, import: absent.yml}');
  assert.equal(await metadataOf(files), { a: 'y' });
  assert.match(await refusalOf(files, { profiles: 'eu' }), /absent\.yml/);
});

test('a tree is read as Kubernetes mounts it, and a file that is of no use matters only if needed', async ({
  defer,
}) => {
  const dir = folderOf(
    {
      ...importing('configtree:mounted/', `${META}: {tier: "\${shop.tier}", more: "\${\${NEEDED:nothing}:none}"}`),
      'mounted/..2026/shop/tier': 'gold\r\n',
      'mounted/store.p12': Buffer.from([0xff, 0xfe, 0, 0x80]),
      'mounted/huge': 'x'.repeat(1024 * 1024 + 1),
    },
    defer,
  );
  const links = { '..data': '..2026', shop: '..data/shop', loop: '.', dangling: 'nowhere' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(dir, 'mounted', name));
  assert.equal(await metadataOf({}, { dir }), { tier: 'gold', more: 'none' });
  assert.match(await refusalOf({}, { dir, env: { NEEDED: 'huge' } }), /"huge" cannot be read: it is over the limit/);
});

test('what is missing is named, unless it is optional', async () => {
  for (const location of ['file:./absent.yml', 'classpath:absent/', 'configtree:absent/', 'env:absent']) {
    assert.match(
      await refusalOf(importing(location)),
      /^ERR_CONFIG_UNREADABLE: In application.yml:2, "spring.config.import" names .* but there is no \w+ absent/,
    );
    assert.equal((await load(importing(`optional:${location}`))).warnings, []);
    assert.equal((await load(importing(location), { env: { SPRING_CONFIG_ON_NOT_FOUND: 'ignore' } })).warnings, []);
  }
  assert.match(await refusalOf(importing('file:.env')), /"file:.env", whose format is unknown/);
  assert.match(await refusalOf(importing('${UNSET}/a.yml')), /needs \$\{UNSET\}/);
  assert.match(await refusalOf(importing('optional:a.yml,'.repeat(201))), /passes the limit of 200 imports/);
});

test('a cycle is named, and each of its files is read once', async () => {
  const files = {
    ...importing('one.yml'),
    'one.yml': `spring.config.import: two.yml\n${META}.from: one`,
    'two.yml': `spring.config.import: ./one.yml\n${META}.from: two`,
  };
  const { instance, warnings } = await load(files);
  assert.is(instance.metadata.from, 'two');
  assert.match(warnings.join(), /^In two.yml:1, .* closes a cycle \(.*one.yml → .*two.yml → .*one.yml\)/);
});

test('what is not on this machine gets a warning without its secret, and the rest is read', async () => {
  const remote = [
    'configserver:http://me:hunter2@config',
    'optional:vault://',
    'https://me:hunter2@a/b.yml',
    'consul:${UNSET}',
  ];
  for (const location of remote) {
    const { instance, warnings } = await load({ ...importing(`${location},one.yml`), 'one.yml': `${META}.a: y` });
    assert.equal([instance.metadata.a, warnings.length], ['y', 1]);
    assert.match(warnings[0], /"spring.config.import" (names .* reads only local files|needs .* is ignored)/);
    assert.not.match(warnings[0], 'hunter2');
    if (!location.includes('${')) assert.match(warnings[0], `"${location.split(':')[0]}:`);
  }
});

test("Spring's variables rename the files, move them and add to them", async () => {
  const files = { ...yml(`${META}.main: y`), 'shop.yml': `${META}.shop: y`, 'etc/application.yml': `${META}.etc: y` };
  const keysWith = async (env) => Object.keys(await metadataOf(files, { env })).join();
  assert.is(await keysWith({ SPRING_CONFIG_NAME: 'shop' }), 'shop');
  assert.is(await keysWith({ SPRING_CONFIG_LOCATION: 'etc/' }), 'etc');
  assert.is(
    await keysWith({ SPRING_CONFIG_ADDITIONAL_LOCATION: 'etc/', SPRING_CONFIG_IMPORT: 'shop.yml' }),
    'main,etc,shop',
  );
});

test.run();
