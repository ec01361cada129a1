import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

/** Trades peak speed for start-up time and memory. A benchmark passes flags of its own instead. */
export const QUICK_START = [
  '-XX:TieredStopAtLevel=1',
  '-XX:+UnlockDiagnosticVMOptions',
  '-XX:-BytecodeVerificationRemote',
  '-XX:-PrintWarnings',
  '-XX:+UseSerialGC',
  '-Xms128m',
  '-Xmx256m',
  '-XX:-UsePerfData',
];

const MOST_LOG_CHARACTERS = 8_000_000;

const alive = new Set();
process.on('exit', () => alive.forEach((child) => child.kill('SIGKILL')));

/**
 * Runs a Spring main class in a temporary `folder`. The JVM inherits no variable but PATH, and sees no network
 * interface but loopback. From Java 9 on it resolves names from a hosts file alone, never through DNS.
 */
export function launch({ java = 'java', main, classpath, properties = {}, jvmFlags = QUICK_START }) {
  const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-spring-'));
  writeFileSync(join(folder, 'hosts'), `127.0.0.1 localhost ${hostname()}\n`);

  const child = spawn(
    java,
    [
      ...jvmFlags,
      '-Dfile.encoding=UTF-8',
      '-Djdk.net.hosts.file=hosts',
      '-Djava.net.preferIPv4Stack=true',
      `-Djava.io.tmpdir=${folder}`,
      '-Dspring.cloud.inetutils.ignored-interfaces=.*',
      '-Dspring.main.banner-mode=off',
      '-cp',
      classpath.join(delimiter),
      main,
      ...Object.entries(properties).map(([key, value]) => `--${key}=${String(value)}`),
    ],
    { cwd: folder, env: { PATH: process.env.PATH } },
  );
  alive.add(child);

  let log = '';
  const append = (text) => {
    if (log.length < MOST_LOG_CHARACTERS) log += text;
  };
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', append);
  child.on('error', (error) => append(error.message));

  const exited = new Promise((resolve) => {
    child.on('close', (code) => {
      alive.delete(child);
      rmSync(folder, { recursive: true, force: true });
      resolve(code);
    });
  });

  return {
    pid: child.pid,
    folder,
    stdin: child.stdin,
    stdout: child.stdout,
    exited,
    isAlive: () => alive.has(child),
    log: () => log,
    async stop(signal) {
      child.kill(signal);
      await exited;
    },
  };
}
