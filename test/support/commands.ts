import { execFile } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const root = resolve(import.meta.dirname, '../..');

/** A command of the project's own toolchain, such as tsc. */
export const tool = (name) => join(root, 'node_modules/.bin', name);

/** A promise of a command's standard output, with its `child`. Any end but exit code 0 fails, with all it printed. */
export function run(command, args, options) {
  let child;
  const output = new Promise((resolve, reject) => {
    const settings = { timeout: 400_000, killSignal: 'SIGKILL', maxBuffer: 2 ** 26, ...options };
    child = execFile(command, args, settings, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const end = error.signal === 'SIGKILL' ? 'did not exit in time' : `ended with ${error.code ?? error.signal}`;
      reject(new Error(`${command} ${args.join(' ')} ${end}\n${stdout}${stderr}`));
    });
  });
  return Object.assign(output, { child });
}

const scratch = [];
process.on('exit', () => scratch.forEach((path) => rmSync(path, { recursive: true })));

/** An empty folder that lasts as long as this process. */
export function scratchFolder() {
  scratch.push(realpathSync(mkdtempSync(join(tmpdir(), 'ribbonkit-'))));
  return scratch.at(-1);
}
