import type { DependencyContainer, Lifecycle } from 'tsyringe';

interface Registration {
  readonly options: { readonly lifecycle: Lifecycle };
}

/** What tsyringe 4 has but does not declare. */
interface Internals {
  readonly _registry: { entries(): Iterable<[unknown, Registration[]]> };
  resolveRegistration(registration: Registration, context?: unknown): unknown;
}

// Spelt out, because importing tsyringe throws until the user has loaded a reflect polyfill.
const SINGLETON: Lifecycle.Singleton = 1;

/**
 * A child container that leaves its parent's singletons to the parent. tsyringe would have the first child that needs
 * one build it, with that child's overrides, and dispose of it with the child while everyone else still uses it.
 */
export function childOf(parent: DependencyContainer): DependencyContainer {
  const child = parent.createChildContainer();
  const [outer, inner] = [parent, child] as unknown as [Internals, Internals];
  const resolveInChild = inner.resolveRegistration.bind(inner);
  const isOwn = (registration: Registration): boolean =>
    [...inner._registry.entries()].some(([, own]) => own.includes(registration));
  inner.resolveRegistration = (registration, context) =>
    registration.options.lifecycle === SINGLETON && !isOwn(registration)
      ? outer.resolveRegistration(registration, context)
      : resolveInChild(registration, context);
  return child;
}
