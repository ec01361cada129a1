import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { scratchFolder } from '../support/commands.ts';
import { suite } from '../support/suite.ts';
import { blocksOf, brokenLinksOf } from './support/markdown.ts';

const test = suite('reading a page');

const page = [
  '# The `drainMs` option, again',
  '## Twice',
  '## Twice',
  '[a](#the-drainms-option-again) [b](page.md#twice-1) [out](https://example.invalid) `[code](d.md)`',
  '[c](page.md#in-code) ![d](gone.svg)',
  '```ts no-run',
  '# In code [e](e.md)',
  '```',
  '- A list',
  '  ```js',
  '  f();',
  '  ```',
].join('\n');

test('links to a missing file or heading are found, and no others', () => {
  const path = join(scratchFolder(), 'page.md');
  writeFileSync(path, page);
  assert.equal(brokenLinksOf(path), ['page.md#in-code', 'gone.svg']);
});

test('blocks are found, in lists too', () => {
  assert.equal(blocksOf(page), [
    { language: 'ts', marks: ['no-run'], line: 6, code: '# In code [e](e.md)\n' },
    { language: 'js', marks: [], line: 10, code: 'f();\n' },
  ]);
});

test.run();
