import type { ModulesContainer } from '@nestjs/core';
import type { AxiosInstance } from 'axios';
import { loadBalanced } from '../axios/index.ts';
import { createRouter } from '../http/index.ts';
import type { Ribbon } from '../ribbon/index.ts';
import type { RibbonModuleOptions } from './types.ts';

/**
 * Balances the `HttpService` of every module, since each `HttpModule.register` makes one of its own. Returns a way to
 * undo that: a plain `HttpModule` uses axios's default instance, which outlives the app.
 */
export function balanceHttpServices(
  modules: ModulesContainer,
  ribbon: Ribbon,
  options: RibbonModuleOptions['http'],
): () => void {
  if (options === false) return () => {};
  // This refuses bad options even if no module has an `HttpService` yet.
  createRouter('RibbonModule', ribbon, options);
  const providers = [...modules.values()].flatMap((module) => [...module.providers.values()]);
  // The service is found by its name, so that apps without @nestjs/axios need not install it.
  const services = providers.filter(({ name }) => name === 'HttpService');
  const clients = new Set(services.flatMap(({ instance }) => (instance as HttpService | null)?.axiosRef ?? []));
  const ejections: (() => void)[] = [];
  for (const { interceptors } of clients) {
    const use: AxiosInstance['interceptors']['request']['use'] = (...args) => {
      const id = interceptors.request.use(...args);
      ejections.push(() => interceptors.request.eject(id));
      return id;
    };
    loadBalanced({ interceptors: { request: { use } } }, ribbon, options);
  }
  return () => ejections.forEach((eject) => eject());
}

interface HttpService {
  readonly axiosRef?: AxiosInstance;
}
