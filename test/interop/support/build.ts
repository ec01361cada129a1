import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const PROJECT = join(import.meta.dirname, '../spring');
const OUTPUT = process.env.SPRING_BUILD_FOLDER ?? join(import.meta.dirname, '../../../.cache/spring');

const ALL_TRAINS = [
  { name: '2025.1', cloud: '2025.1.5', boot: '4.0.10', transports: ['RestClient', 'WebClient', 'Jersey'] },
  {
    name: '2025.0',
    cloud: '2025.0.0',
    boot: '3.5.16',
    transports: ['RestTemplate', 'RestClient', 'WebClient', 'Jersey'],
  },
];

/** The Spring Cloud release trains, newest first, each with its default transport first. SPRING_TRAIN picks one. */
export const TRAINS = ALL_TRAINS.filter(({ name }) => name === (process.env.SPRING_TRAIN ?? name));
if (TRAINS.length === 0) throw new Error(`SPRING_TRAIN must be ${ALL_TRAINS.map(({ name }) => name).join(' or ')}`);

const builds = new Map();

/** The classpath entries of the `server` or `service` module. Maven runs only if a source has changed. */
export async function classpathOf(train, module) {
  if (!builds.has(train)) builds.set(train, build(train));
  await builds.get(train);
  return builtClasspath(train, module);
}

function builtClasspath(train, module) {
  const folder = join(OUTPUT, train.name, module);
  return [join(folder, 'classes'), ...readFileSync(join(folder, 'classpath'), 'utf8').trim().split(delimiter)];
}

async function build(train) {
  await requireJava('java');
  const stamp = join(OUTPUT, train.name, 'built-from');
  const sources = fingerprint(train);
  const isCurrent = existsSync(stamp) && readFileSync(stamp, 'utf8') === sources;
  if (isCurrent && ['server', 'service'].flatMap((module) => builtClasspath(train, module)).every(existsSync)) return;

  await requireJava('javac');
  const properties = [
    `-Dboot.version=${train.boot}`,
    `-Dcloud.version=${train.cloud}`,
    `-Dpeers.output=${join(OUTPUT, train.name)}`,
  ];
  await run('mvn', ['--batch-mode', '--quiet', ...properties, 'compile'], { cwd: PROJECT }).catch((error) => {
    if (error.code === 'ENOENT') throw missing('Maven 3.6.3 or later', 'maven');
    throw new Error(`Maven could not build the ${train.name} peers:\n${error.stdout}${error.stderr}`);
  });
  writeFileSync(stamp, sources);
}

async function requireJava(tool) {
  const { stdout } = await run(tool, ['--version']).catch(() => ({ stdout: '' }));
  if (!(Number(/^\w+ (\d+)/.exec(stdout)?.[1]) >= 17)) throw missing('a JDK, 17 or later', 'default-jdk-headless');
}

function missing(tool, debianPackage) {
  return new Error(
    `The Spring peers need ${tool} on the PATH. Install it (on Debian: apt-get install ${debianPackage}).`,
  );
}

function fingerprint(train) {
  const hash = createHash('sha256').update(`${train.boot} ${train.cloud}`);
  for (const name of readdirSync(PROJECT, { recursive: true, encoding: 'utf8' }).sort()) {
    if (/\.(java|xml)$/.test(name)) hash.update(name).update(readFileSync(join(PROJECT, name)));
  }
  return hash.digest('hex');
}
