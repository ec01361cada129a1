import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { root } from '../support/commands.ts';
import { suite } from '../support/suite.ts';
import { generated, items, reference } from './generated.ts';
import { flatten, tabulatedIn } from './reference.ts';

const test = suite('the public surface');
const read = (path) => readFileSync(join(root, path), 'utf8');
const declarations = flatten(items);
const optionTypes = declarations.filter(({ kind, name }) => kind === 'Interface' && /(Options|Events)$/.test(name));

/** The codes of Node that the source reacts to. */
const NOT_OURS = /^ERR_(BUFFER|HTTP|HTTP2|STREAM|TLS|SSL|SOCKET)_/;

function exportsOf(source) {
  const listed = [...source.matchAll(/^export (?:type )?{(.*?)}/gms)].flatMap(([, names]) =>
    names.match(/\w+(?=\s*(,|$))/g),
  );
  return [...listed, ...(source.match(/(?<=^export (async )?(function|const|type|interface) )\w+/gm) ?? [])];
}

for (const [path, content] of Object.entries(generated)) {
  test(`${path} is as the code has it`, () => {
    assert.fixture(content, read(path), 'If the change is meant, run: npm run surface');
  });
}

test('each declaration, option and event has a doc comment', () => {
  const members = optionTypes.flatMap((type) => type.members.map((it) => ({ ...it, name: `${type.name}.${it.name}` })));
  assert.ok(declarations.length > 100 && members.length > 100);
  const bare = [...declarations, ...members].filter((item) => !item.docComment).map((item) => item.name);
  assert.equal(bare, []);
});

test('each public function has an example', () => {
  const functions = declarations.filter(({ kind, isExported }) => kind === 'Function' && isExported);
  assert.ok(functions.length > 40);
  assert.equal(
    [...new Set(functions.filter(({ docComment }) => !docComment.includes('@example')).map(({ name }) => name))],
    [],
  );
});

test('users can import all that built-in plugins can', () => {
  const exported = new Set(declarations.filter(({ isExported }) => isExported).map(({ name }) => name));
  const open = ['core/index.ts', ...readdirSync(join(root, 'plugins/shared')).map((name) => `plugins/shared/${name}`)];
  const names = open.filter((path) => !path.endsWith('secrets.ts')).flatMap((path) => exportsOf(read(path)));
  assert.ok(names.length > 30);
  assert.equal(
    names.filter((name) => !exported.has(name)),
    [],
  );
});

test('no public declaration mentions any', () => {
  assert.not.match(generated['test/surface/snapshots/declarations.txt'], /(?<!')\bany\b/);
});

test('the reference has a table for each type of options or events', () => {
  const tabulated = new Set(tabulatedIn(reference));
  assert.equal([...new Set(optionTypes.map(({ name }) => name).filter((name) => !tabulated.has(name)))], []);
});

test('the reference lists the error codes of the source, and no others', () => {
  const sources = ['core', 'plugins', 'integrations'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
      // The command shows no codes: it has exit codes.
      .filter((name) => name.endsWith('.ts') && !name.startsWith('cli/'))
      .map((name) => read(join(folder, name))),
  );
  const codesIn = (text, pattern) => [...new Set(text.match(pattern))].filter((code) => !NOT_OURS.test(code)).sort();
  assert.equal(codesIn(reference, /(?<=^\| `)ERR_\w+/gm), codesIn(sources.join(), /(?<=')ERR_\w+(?=')/g));
});

test.run();
