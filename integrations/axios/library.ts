import type { AxiosStatic, InternalAxiosRequestConfig as Config } from 'axios';
import { requireAxios } from './require-axios.cjs';

// axios has two builds, for `import` and for `require`, each with classes of its own. Using the caller's keeps
// `error instanceof AxiosError` true. The class of a request's headers tells which one that is.
const builds = new WeakMap<object, AxiosStatic>();

export function knownAxios({ headers }: Config): AxiosStatic | undefined {
  return builds.get(headers.constructor);
}

export async function loadAxios({ headers }: Config): Promise<AxiosStatic> {
  const required = requiredAxios();
  const axios = required?.AxiosHeaders === headers.constructor ? required : (await import('axios')).default;
  builds.set(headers.constructor, axios);
  return axios;
}

function requiredAxios(): AxiosStatic | undefined {
  try {
    return requireAxios() as AxiosStatic;
  } catch {
    // A bundle that is an ES module may be unable to run CommonJS. Then its app has imported axios too.
    return undefined;
  }
}
