import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const PROJECT = join(import.meta.dirname, '../spring');
const CACHE = join(import.meta.dirname, '../../../.cache');
const OUTPUT = process.env.SPRING_BUILD_FOLDER ?? join(CACHE, 'spring');
const JAVA_8 = join(process.env.JAVA8_HOME ?? join(CACHE, 'jdk8'), 'bin/java');

const builds = new Map();

/** The classpath entries of one of the train's `modules`. Maven runs only if a source has changed. */
export async function classpathOf(train, role) {
  if (!builds.has(train)) builds.set(train, build(train));
  await builds.get(train);
  return builtClasspath(train, train.modules[role]);
}

/** The command that runs the train's peers. */
export function javaFor(train) {
  if (!train.hasRibbon) return 'java';
  if (existsSync(JAVA_8)) return JAVA_8;
  throw new Error(
    'The trains with Ribbon need Java 8. Set JAVA8_HOME, or run: micromamba create -y -p .cache/jdk8 -c conda-forge openjdk=8',
  );
}

function builtClasspath(train, module) {
  const folder = join(OUTPUT, train.name, module);
  return [join(folder, 'classes'), ...readFileSync(join(folder, 'classpath'), 'utf8').trim().split(delimiter)];
}

async function build(train) {
  await requireJava('java');
  const modules = Object.values(train.modules);
  const stamp = join(OUTPUT, train.name, 'built-from');
  const sources = fingerprint(train, modules);
  const isCurrent = existsSync(stamp) && readFileSync(stamp, 'utf8') === sources;
  if (isCurrent && modules.flatMap((module) => builtClasspath(train, module)).every(existsSync)) return;

  await requireJava('javac');
  const properties = {
    ...train.maven,
    'boot.version': train.boot,
    'cloud.version': train.cloud,
    'peers.output': join(OUTPUT, train.name),
  };
  const flags = [`-P${modules.join()}`, ...Object.entries(properties).map(([key, value]) => `-D${key}=${value}`)];
  await run('mvn', ['--batch-mode', '--quiet', ...flags, 'compile'], { cwd: PROJECT }).catch((error) => {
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

function fingerprint(train, modules) {
  const hash = createHash('sha256').update(JSON.stringify(train));
  for (const name of readdirSync(PROJECT, { recursive: true, encoding: 'utf8' }).sort()) {
    const isUsed = name === 'pom.xml' || modules.includes(name.split(/[/\\]/)[0]);
    if (isUsed && /\.(java|xml)$/.test(name)) hash.update(name).update(readFileSync(join(PROJECT, name)));
  }
  return hash.digest('hex');
}
