import fs, { mkdtempSync, rmSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A path in a folder of its own, which is removed after the test. */
export function scratchFile(defer) {
  const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-state-'));
  defer(() => rmSync(folder, { recursive: true }));
  return join(folder, 'registry.state');
}

/** From now on a write to a file gets a few bytes out and then fails, until the returned function is called. */
export function fillDisk(defer) {
  const { writeSync } = fs;
  const use = (write) => {
    fs.writeSync = write;
    syncBuiltinESMExports();
  };
  use((fd, bytes, offset, length, position) => {
    if (offset === 0) return writeSync(fd, bytes, 0, Math.min(length, 20), position);
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  });
  defer(() => use(writeSync));
  return () => use(writeSync);
}
