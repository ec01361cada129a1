import axios from 'axios';
import got from 'got';
import { loadBalanced as balanceAxios } from '../../../integrations/axios/index.ts';
import { loadBalanced as balanceGot } from '../../../integrations/got/index.ts';
import { eventually } from './operator.ts';

// A caller takes a service's name, calls its /hello, and resolves to the name in the answer.

export function axiosCaller(ribbon) {
  const http = balanceAxios(axios.create({ proxy: false }), ribbon);
  return async (name) => (await http.get(`http://${name}/hello`)).data.from;
}

export function gotCaller(ribbon) {
  const http = balanceGot(got, ribbon);
  return async (name) => (await http.get(`http://${name}/hello`).json()).from;
}

/** Through the Spring service's `@LoadBalanced` RestTemplate, which does not retry. */
export function springCaller(service) {
  return async (name) => {
    const response = await fetch(`${service.url}/call/${name}`);
    if (!response.ok) throw new Error(`Spring's call to ${name} failed: ${await response.text()}`);
    return (await response.json()).from;
  };
}

/** Waits until a caller has heard of a service that has just registered. */
export function discovers(call, name) {
  return eventually(() => call(name).catch(() => false), `${name} to be discovered`);
}
