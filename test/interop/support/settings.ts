import { classpathOf, TRAINS } from './build.ts';
import { launch, QUICK_START } from './jvm.ts';

/** What Settings.java prints, one `key=value` a line, for `files` (name to text), `env` and `properties`. */
export async function springSettings({ train = TRAINS[0], ...given }) {
  const jvm = launch({
    ...given,
    main: 'interop.Settings',
    classpath: await classpathOf(train, 'service'),
    // Without a logging system, a file's logging settings cannot make it write anywhere.
    jvmFlags: [...QUICK_START, '-Dorg.springframework.boot.logging.LoggingSystem=none'],
  });
  if ((await jvm.exited) !== 0) throw new Error(`Spring refused these settings:\n${jvm.log()}`);
  return jvm.log();
}
