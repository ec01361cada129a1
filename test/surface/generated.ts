import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/commands.ts';
import { extractDeclarations } from './declarations.ts';
import { flags } from './flags.ts';
import { withCurrentTables } from './reference.ts';
import { routes } from './routes.ts';

const declarations = extractDeclarations();

export const { items } = declarations;
export const reference = readFileSync(join(root, 'docs/reference.md'), 'utf8');

/** What each of these files must hold, given the code as it is built now. */
export const generated = {
  'test/surface/snapshots/declarations.txt': declarations.report,
  'test/surface/snapshots/flags.txt': flags(),
  'test/surface/snapshots/routes.txt': routes(),
  'docs/reference.md': withCurrentTables(reference, items),
};
