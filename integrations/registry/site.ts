import { type Listener, noSuchRoute } from './http/router.ts';
import type { RegistryView } from './view.ts';

/** Serves what is outside `/eureka`, behind the same guards. */
export function site(_view: RegistryView): Listener {
  return () => {
    throw noSuchRoute();
  };
}
