import type { DependencyContainer, InjectionToken } from 'tsyringe';
import { messageOf, mustBeSynchronous, RibbonError } from '../../core/errors.ts';
import type { ServiceOptions } from '../ribbon/types.ts';
import { childOf } from './child-container.ts';
import { PING, RULE, SERVER_LIST, SERVER_LIST_FILTER, SERVER_LIST_UPDATER, SERVICE_NAME } from './tokens.ts';

export type Configure = (container: DependencyContainer) => void;

/** One child container for each service in use. It lives as long as the service's balancer. */
export class ServiceContainers {
  readonly #parent: DependencyContainer;
  readonly #warn: (warning: RibbonError) => void;
  readonly #open = new Map<string, DependencyContainer>();
  readonly #closing = new Set<Promise<void>>();

  constructor(parent: DependencyContainer, warn: (warning: RibbonError) => void) {
    this.#parent = parent;
    this.#warn = warn;
  }

  /** Makes the service's container, and resolves the parts that it has or inherits. */
  open(service: string, configure?: Configure): ServiceOptions {
    this.close(service);
    try {
      const container = childOf(this.#parent).registerInstance(SERVICE_NAME, service);
      this.#open.set(service, container);
      mustBeSynchronous(configure?.(container), 'configure');
      return partsIn(container);
    } catch (cause) {
      this.close(service);
      throw failure('build its parts', service, cause);
    }
  }

  close(service: string): void {
    const container = this.#open.get(service);
    if (!container) return;
    this.#open.delete(service);
    const closing = Promise.resolve(container.dispose())
      .catch((cause: unknown) => this.#warn(failure('be disposed of', service, cause)))
      .finally(() => this.#closing.delete(closing));
    this.#closing.add(closing);
  }

  async closeAll(): Promise<void> {
    for (const service of this.#open.keys()) this.close(service);
    await Promise.all(this.#closing);
  }
}

function partsIn(container: DependencyContainer): ServiceOptions {
  const has = (token: InjectionToken<unknown>): boolean => container.isRegistered(token, true);
  return {
    ...(has(SERVER_LIST) && { list: container.resolve(SERVER_LIST) }),
    ...(has(SERVER_LIST_FILTER) && { filters: container.resolveAll(SERVER_LIST_FILTER) }),
    ...(has(SERVER_LIST_UPDATER) && { updater: container.resolve(SERVER_LIST_UPDATER) }),
    ...(has(RULE) && { rule: container.resolve(RULE) }),
    ...(has(PING) && { ping: container.resolve(PING) }),
  };
}

function failure(task: string, service: string, cause: unknown): RibbonError {
  const reason = messageOf(cause).replace(/\s+/g, ' ');
  const hint = reason.includes('TypeInfo not known')
    ? ' Mark the class @injectable(), and each constructor parameter @inject(token).'
    : '';
  const message = `The container of service "${service}" could not ${task}: ${reason}${hint && `.${hint}`}`;
  return new RibbonError('ERR_PLUGIN_FAILED', message, { cause, service });
}
