import type { DependencyContainer, Lifecycle } from 'tsyringe';

interface Registration {
  readonly options: { readonly lifecycle: Lifecycle };
}

/** What tsyringe 4 has but does not declare. Nothing public tells a registration's lifecycle, or who should build it. */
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
  // A later tsyringe may lack these, and its child container is then used as it is.
  if (typeof inner.resolveRegistration !== 'function' || typeof inner._registry?.entries !== 'function') return child;
  const resolveInChild = inner.resolveRegistration.bind(inner);
  // A child starts with the registrations of each token that has a container-scoped one, singletons included.
  const isOwn = (registration: Registration): boolean => holds(inner, registration) && !holds(outer, registration);
  inner.resolveRegistration = (registration, context) =>
    registration.options.lifecycle === SINGLETON && !isOwn(registration)
      ? outer.resolveRegistration(registration, context)
      : resolveInChild(registration, context);
  return child;
}

function holds({ _registry }: Internals, registration: Registration): boolean {
  return [..._registry.entries()].some(([, registrations]) => registrations.includes(registration));
}
