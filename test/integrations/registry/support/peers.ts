import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { serve } from '../../../support/net.ts';

/** A stand-in for a Java server, which keeps the tasks it is sent. */
export async function javaPeer(
  defer,
  {
    headers = {},
    answer = () => ({ statusCode: 200 }),
    apps = async () => ({ applications: { application: [] } }),
  } = {},
) {
  const tasks = [];
  const { url, close } = await serve(async (incoming, response) => {
    response.writeHead(200, headers);
    if (incoming.method === 'GET') return response.end(JSON.stringify(await apps()));
    const { replicationList } = await json(incoming);
    tasks.push(...replicationList);
    response.end(JSON.stringify({ responseList: replicationList.map(answer) }));
  });
  defer(close);
  return { url: `${url}/eureka`, tasks };
}

/** A way to a node that the test can cut. */
export async function cable(defer) {
  const state = { cut: false, port: undefined };
  const { url, close } = await serve((incoming, response) => {
    if (state.cut || !state.port) return response.destroy();
    const { method, url: path, headers } = incoming;
    const onward = request({ host: '127.0.0.1', port: state.port, method, path, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    response.on('close', () => onward.destroy());
    incoming.pipe(onward.on('error', () => response.destroy()));
  });
  defer(close);
  return Object.assign(state, { url: `${url}/eureka` });
}
