import { EventEmitter } from 'eventemitter3';
import { messageOf, type PluginContext, printable, RibbonError } from '../../core/index.ts';
import { defaultLogger, type Logger, warnOnce, type WarnOnce } from '../kit/index.ts';
import type { EurekaEvents } from './events.ts';

type Log = Pick<PluginContext, 'warn' | 'info'>;

/** A client's events and its log. */
export class Reporter {
  readonly emitter = new EventEmitter<keyof EurekaEvents>();
  log: Log;

  constructor(logger: Logger = defaultLogger()) {
    this.log = {
      warn: (warning) => logger.warn(`${warning.message} [${warning.code}]`),
      info: (message) => logger.info?.(printable(message)),
    };
    this.emitter.on('warning', (warning: RibbonError) => this.log.warn(warning));
  }

  /** A listener that fails stops neither the client nor the other listeners. */
  emit<Name extends keyof EurekaEvents>(name: Name, event: EurekaEvents[Name]): void {
    for (const listener of this.emitter.listeners(name)) {
      this.emitter.off(name, listener, undefined, true);
      void this.#guard(name, () => listener(event));
    }
  }

  warn(warning: RibbonError): void {
    this.emit('warning', warning);
  }

  /** For a fault that may last: each of its causes is reported once. */
  warnOnce(): WarnOnce<RibbonError> {
    return warnOnce((warning) => this.warn(warning));
  }

  info(message: string): void {
    void this.#guard('warning', () => this.log.info(message));
  }

  async #guard(name: keyof EurekaEvents, work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (cause) {
      if (name === 'warning') return;
      this.warn(
        new RibbonError('ERR_LISTENER_FAILED', `A listener to "${name}" threw: ${messageOf(cause)}`, { cause }),
      );
    }
  }
}

export function clientClosed(): RibbonError {
  return new RibbonError('ERR_CLOSED', 'This Eureka client is closed. Close it last, or create another.');
}
