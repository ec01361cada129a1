// What surrounds an app: its registry and its callers.
import { startRegistry } from 'ribbonkit/registry';
import { Agent } from 'undici';
import { repeat } from './work.js';

const agent = new Agent();

export async function registryUrl() {
  return (await startRegistry({ port: 0 })).url;
}

export function send(port, count) {
  return repeat(count, async () => {
    const { statusCode, body } = await agent.request({
      origin: `http://127.0.0.1:${port}`,
      path: '/items/7',
      method: 'GET',
      // A ribbonkit caller names the app that it means, and the middleware checks that.
      headers: { 'x-ribbonkit-target': `orders@127.0.0.1:${port}` },
    });
    if (statusCode !== 200 || !(await body.json()).ok) throw new Error('A wrong answer');
  });
}
