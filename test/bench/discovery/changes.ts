import type { operator } from '../../interop/support/operator.ts';

type Registry = ReturnType<typeof operator>;

/** In an order that one instance can go through, each with whether callers should then use it. */
export const CHANGES = [
  { name: 'registration', isUp: true, make: (registry: Registry, instance) => registry.register(instance) },
  {
    name: 'status change',
    isUp: false,
    make: (registry: Registry, instance) => registry.override(instance, 'OUT_OF_SERVICE'),
  },
  { name: 'status change', isUp: true, make: (registry: Registry, instance) => registry.clear(instance, 'UP') },
  { name: 'cancel', isUp: false, make: (registry: Registry, instance) => registry.cancel(instance) },
];

/** Where spring-defaults.ts keeps its milliseconds, by change. */
export const SPRING_RESULT = new URL('spring-defaults.json', import.meta.url);
