import type { AxiosAdapter, AxiosResponse, AxiosStatic, InternalAxiosRequestConfig as Config } from 'axios';
import type { Router } from '../http/router.ts';
import { AxiosCall } from './call.ts';
import { knownAxios, loadAxios } from './library.ts';

const ABSOLUTE_URL = /^([a-z][a-z\d+.-]*:)?\/\//i;

/** An adapter that balances calls to services, and sends every request through the one that `config` had. */
export function balancingAdapter(router: Router, original: Config['adapter']): AxiosAdapter {
  return function balancing(config) {
    // A config that is sent again, as retry and token-refresh code does, must not gather wrappers.
    if (config.adapter === balancing) config.adapter = original;
    const axios = knownAxios(config);
    if (axios) return dispatch(axios, router, original, config);
    return loadAxios(config).then((loaded) => dispatch(loaded, router, original, config));
  };
}

function dispatch(
  axios: AxiosStatic,
  router: Router,
  original: Config['adapter'],
  config: Config,
): Promise<AxiosResponse> {
  // Newer versions need the config to find a custom fetch, though their types do not say so.
  const getAdapter: (adapter: Config['adapter'], config: Config) => AxiosAdapter = axios.getAdapter;
  const adapter = getAdapter(original ?? ['http'], config);
  const field = originField(config);
  const target = config.socketPath ? undefined : router.targetOf(String(config[field]));
  return target ? new AxiosCall(axios, adapter, config, field).run(router, target) : adapter(config);
}

/** Only the field that holds the origin is rewritten, so axios joins the two as it always does. */
function originField({ baseURL, url, allowAbsoluteUrls }: Config): 'baseURL' | 'url' {
  return baseURL && (allowAbsoluteUrls === false || !ABSOLUTE_URL.test(url ?? '')) ? 'baseURL' : 'url';
}
