import type { Plugin } from '../../core/index.ts';
import type { Logger } from '../../plugins/shared/logger.ts';

/** Spring's name for an app that has none. */
export const UNNAMED = 'unknown';
export const NO_NAME =
  'This app has no name, so it would register as UNKNOWN. Set spring.application.name; ' +
  'a program that only looks services up needs none, and sets eureka.client.register-with-eureka to false.';

/** Files that name only the registry may be a mere caller's, so their warning waits until the app does register. */
export function warningOfNoName(plugin: Plugin, logger: Logger): Plugin {
  const { registrar } = plugin;
  if (!registrar) return plugin;
  return {
    ...plugin,
    registrar: {
      register(instance) {
        if (instance.name === UNNAMED) logger.warn(NO_NAME);
        return registrar.register(instance);
      },
    },
  };
}
