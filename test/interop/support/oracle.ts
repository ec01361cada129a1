import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { classpathOf, javaFor } from './build.ts';
import { launch, QUICK_START } from './jvm.ts';

/** Starts Oracle.java. `ask({ files, env })` resolves to what a Spring Boot app with those settings would register. */
export async function startOracle(train) {
  const jvm = launch({
    java: javaFor(train),
    main: 'interop.Oracle',
    classpath: await classpathOf(train, 'oracle'),
    // With logging on, a hundred starts would bury the answers.
    jvmFlags: [...QUICK_START, '-Xmx512m', '-Dlogging.level.root=off'],
  });
  const lines = createInterface(jvm.stdout)[Symbol.asyncIterator]();
  const ownFiles = readdirSync(jvm.folder);

  return {
    /** Holds the files of the last question. */
    folder: jvm.folder,
    stop: () => jvm.stop('SIGKILL'),
    async ask({ files, env = {} }) {
      for (const name of readdirSync(jvm.folder)) {
        if (!ownFiles.includes(name)) rmSync(join(jvm.folder, name), { recursive: true });
      }
      for (const [name, text] of Object.entries(files)) {
        mkdirSync(dirname(join(jvm.folder, name)), { recursive: true });
        writeFileSync(join(jvm.folder, name), text);
      }
      jvm.stdin.write(`${new URLSearchParams(env).toString()}\n`);
      for (let line = await lines.next(); !line.done; line = await lines.next()) {
        if (line.value.startsWith('oracle refused')) throw new Error(`Spring ${line.value.slice('oracle '.length)}`);
        if (line.value.startsWith('oracle ')) return JSON.parse(line.value.slice('oracle '.length));
      }
      throw new Error(`The oracle ended:\n${jvm.log().slice(-3000)}`);
    },
  };
}
