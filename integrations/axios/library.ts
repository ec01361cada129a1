import { createRequire } from 'node:module';
import type { AxiosStatic, InternalAxiosRequestConfig } from 'axios';

// axios has two builds, for `import` and for `require`, each with classes of its own. Using the caller's keeps
// `error instanceof AxiosError` true. The class of a request's headers tells which one that is.
const builds = new WeakMap<object, AxiosStatic>();

export function knownAxios({ headers }: InternalAxiosRequestConfig): AxiosStatic | undefined {
  return builds.get(headers.constructor);
}

export async function loadAxios({ headers }: InternalAxiosRequestConfig): Promise<AxiosStatic> {
  const required = requiredAxios();
  const axios = required?.AxiosHeaders === headers.constructor ? required : (await import('axios')).default;
  builds.set(headers.constructor, axios);
  return axios;
}

function requiredAxios(): AxiosStatic | undefined {
  try {
    const require = createRequire(import.meta.url);
    return require.cache[require.resolve('axios')]?.exports as AxiosStatic | undefined;
  } catch {
    // A bundle has no package to resolve.
    return undefined;
  }
}
