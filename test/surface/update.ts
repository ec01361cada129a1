import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/commands.ts';
import { generated } from './generated.ts';

for (const [path, content] of Object.entries(generated)) writeFileSync(join(root, path), content);
console.log('Written. Read the diff: a line that is gone or changed may break a released program.');
