import { Pool } from 'undici';
import * as assert from 'uvu/assert';
import { launch } from '../../../integrations/registry/registry.ts';

const recordOf = ({ id, app = 'ORDERS', host = '127.0.0.1', ...rest }) => ({
  instanceId: id,
  app,
  hostName: host,
  ipAddr: '127.0.0.1',
  port: { $: 8080, '@enabled': 'true' },
  dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
  ...rest,
});

/** A registry, and the means to talk to it as Eureka clients do. */
export async function estate(defer, options = {}, clock) {
  const registry = await launch({ port: 0, logger: { warn() {} }, ...options }, clock);
  defer(() => registry.close());
  const { origin } = new URL(registry.url);
  const pool = new Pool(origin, { connections: 8 });
  defer(() => pool.destroy());
  const { auth } = options;
  const signedIn = auth && { authorization: `Basic ${btoa(`${auth.username}:${auth.password}`)}` };

  async function ask(method, path, { json, headers } = {}) {
    const reply = await pool.request({
      method,
      path,
      headers: { accept: 'application/json', 'content-type': 'application/json', ...signedIn, ...headers },
      body: json && JSON.stringify(json),
    });
    return { status: reply.statusCode, headers: reply.headers, text: await reply.body.text() };
  }

  async function register(details) {
    const instance = recordOf(details);
    const { status, text } = await ask('POST', `/eureka/apps/${encodeURIComponent(instance.app)}`, {
      json: { instance },
    });
    assert.is(status, 204, text);
  }

  return {
    url: registry.url,
    origin,
    close: () => registry.close(),
    reload: registry.reload,
    ask,
    register,
    /** Registers many at a time, as a peer does. */
    async fill(count) {
      const tasks = Array.from({ length: count }, (_, n) => {
        const instanceInfo = recordOf({ id: `node-${n}`, app: `APP-${n % 100}`, metadata: { zone: 'west' } });
        return { action: 'Register', appName: instanceInfo.app, id: instanceInfo.instanceId, instanceInfo };
      });
      while (tasks.length > 0) {
        const json = { replicationList: tasks.splice(0, 250) };
        assert.is((await ask('POST', '/eureka/peerreplication/batch', { json })).status, 200);
      }
    },
    async statusOf(id) {
      return JSON.parse((await ask('GET', `/eureka/apps/ORDERS/${encodeURIComponent(id)}`)).text).instance.status;
    },
  };
}
