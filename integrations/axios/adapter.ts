import type { AxiosAdapter, AxiosResponse, AxiosStatic, InternalAxiosRequestConfig as Config } from 'axios';
import type { Router } from '../http/router.ts';
import { AxiosCall } from './call.ts';
import { knownAxios, loadAxios } from './library.ts';
import { NoProxy } from './no-proxy.ts';
import { originField, Route } from './route.ts';

/** Gives a function that wraps an adapter, so that it balances calls to services and still sends every request. */
export function adapterWrapper(router: Router): (original: Config['adapter']) => AxiosAdapter {
  const noProxy = new NoProxy();

  function dispatch(axios: AxiosStatic, original: Config['adapter'], config: Config): Promise<AxiosResponse> {
    // Newer versions need the config to find a custom fetch, though their types do not say so.
    const getAdapter: (adapter: Config['adapter'], config: Config) => AxiosAdapter = axios.getAdapter;
    const adapter = getAdapter(original ?? ['http'], config);
    const field = originField(config);
    const target = config.socketPath ? undefined : router.targetOf(String(config[field]));
    if (!target) return adapter(config);
    const route = new Route(config, field, target, noProxy.exempts(target));
    return new AxiosCall(axios, adapter, config, route).run(router);
  }

  return (original) =>
    function balancing(config) {
      // A config that is sent again, as retry and token-refresh code does, must not gather wrappers.
      if (config.adapter === balancing) config.adapter = original;
      const axios = knownAxios(config);
      if (axios) return dispatch(axios, original, config);
      return loadAxios(config).then((loaded) => dispatch(loaded, original, config));
    };
}
