import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A path in a folder of its own, which is removed after the test. */
export function scratchFile(defer) {
  const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-state-'));
  defer(() => rmSync(folder, { recursive: true }));
  return join(folder, 'registry.state');
}
