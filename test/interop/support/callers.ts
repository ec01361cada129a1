import { setTimeout as sleep } from 'node:timers/promises';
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

const SPRING_ROUTES = {
  RestTemplate: (name) => `call/${name}`,
  Feign: (name) => `feign/${name}`,
  Zuul: (name) => `${name}/hello`,
};

/** Through the Spring service's `@LoadBalanced` RestTemplate, which does not retry, or with Ribbon through Feign or Zuul. */
export function springCaller(service, client = 'RestTemplate') {
  return async (name) => {
    const response = await fetch(`${service.url}/${SPRING_ROUTES[client](name)}`);
    if (!response.ok) throw new Error(`Spring's call to ${name} failed: ${await response.text()}`);
    return (await response.json()).from;
  };
}

/** Waits until a caller has heard of a service that has just registered. */
export function discovers(call, name) {
  return eventually(() => call(name).catch(() => false), `${name} to be discovered`);
}

/** Calls by each `[caller, name]` over and over. `more(n)` waits for n further answers on each; `stop` gives the failures. */
export function keepCalling(routes) {
  const answers = routes.map(() => 0);
  const failures = [];
  let going = true;
  const loops = routes.map(async ([call, name], index) => {
    for (let round = 0; going && round < 10_000; round++) {
      await call(name).then(
        () => answers[index]++,
        (error) => failures.push(error.message),
      );
      await sleep(30);
    }
  });
  return {
    more(count) {
      const wanted = answers.map((each) => each + count);
      return eventually(() => answers.every((each, index) => each >= wanted[index]), `${count} more answers`);
    },
    async stop() {
      going = false;
      await Promise.all(loops);
      return failures;
    },
  };
}
