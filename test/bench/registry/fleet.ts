// The instances that every registry benchmark uses, and the requests that their Spring clients would send.
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { buffer } from 'node:stream/consumers';

const INSTANCES_IN_AN_APP = 20;
const DIRTY_AT = 1_700_000_000_000;
const HEADERS = { accept: 'application/json', 'content-type': 'application/json', 'accept-encoding': 'gzip' };
const CHANGES_A_SECOND = 50;
/** As many as a Java server puts in one. */
export const TASKS_IN_A_BATCH = 250;

export interface Call {
  method: string;
  /** After `/eureka/`. */
  path: string;
  headers: Record<string, string>;
  body: string;
}

/** About 1 kB each. Neighbours are of different apps, as changes are. Nothing calls their addresses. */
export function fleet(count: number, { durationInSecs = 3600, renewalIntervalInSecs = 30 } = {}) {
  const apps = Math.ceil(count / INSTANCES_IN_AN_APP);
  return Array.from({ length: count }, (_, at) => {
    const name = `service-${at % apps}`;
    const host = `${name}-${(Math.imul(at + 1, 0x9e3779b1) >>> 0).toString(36)}.test`;
    return {
      instanceId: `${host}:${name}:8080`,
      hostName: host,
      app: name.toUpperCase(),
      ipAddr: `127.${(at >> 16) + 1}.${(at >> 8) & 255}.${at & 255}`,
      status: 'UP',
      overriddenStatus: 'UNKNOWN',
      port: { $: 8080, '@enabled': 'true' },
      securePort: { $: 443, '@enabled': 'false' },
      countryId: 1,
      dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
      leaseInfo: { renewalIntervalInSecs, durationInSecs },
      metadata: { 'management.port': '8080', zone: `zone-${at % 3}`, version: `1.${at % 7}.0` },
      homePageUrl: `http://${host}:8080/`,
      statusPageUrl: `http://${host}:8080/actuator/info`,
      healthCheckUrl: `http://${host}:8080/actuator/health`,
      vipAddress: name,
      secureVipAddress: name,
      lastDirtyTimestamp: String(DIRTY_AT + at * 137),
    };
  });
}

export type Instance = ReturnType<typeof fleet>[number];

function call(method: string, path: string, document?: unknown, headers = {}): Call {
  return { method, path, headers: { ...HEADERS, ...headers }, body: document ? JSON.stringify(document) : '' };
}

export const registration = (instance: Instance): Call => call('POST', `apps/${instance.app}`, { instance });
export const heartbeat = ({ app, instanceId, lastDirtyTimestamp }: Instance): Call =>
  call('PUT', `apps/${app}/${instanceId}?status=UP&lastDirtyTimestamp=${lastDirtyTimestamp}`);
export const reading = (path: string, headers = {}): Call => call('GET', path, undefined, headers);
export const FULL_FETCH = reading('apps/');
export const DELTA_FETCH = reading('apps/delta');

/** What a peer sends to register them all. */
export function* batches(instances: Instance[]): Generator<Call> {
  for (let at = 0; at < instances.length; at += TASKS_IN_A_BATCH) {
    const replicationList = instances
      .slice(at, at + TASKS_IN_A_BATCH)
      .map((it) => ({ action: 'Register', appName: it.app, id: it.instanceId, instanceInfo: it }));
    yield call('POST', 'peerreplication/batch/', { replicationList });
  }
}

const agent = new Agent({ keepAlive: true, timeout: 4000 });

/** Rejects unless the reply is a success. Its body is left packed. */
export function send(url: string, { method, path, headers, body }: Call) {
  return new Promise<{ headers: Record<string, unknown>; bytes: Buffer }>((resolve, reject) => {
    const outgoing = request(`${url}/${path}`, { method, headers, agent }, (reply) => {
      if (reply.statusCode! >= 300) return reject(new Error(`${method} ${path} got ${reply.resume().statusCode}`));
      buffer(reply).then((bytes) => resolve({ headers: reply.headers, bytes }), reject);
    });
    outgoing.on('error', reject).end(body);
  });
}

export async function sendAll(url: string, calls: Iterable<Call>, connections = 8): Promise<void> {
  const queue = calls[Symbol.iterator]();
  const drain = async () => {
    for (let next = queue.next(); !next.done; next = queue.next()) await send(url, next.value);
  };
  await Promise.all(Array.from({ length: connections }, drain));
}

let churned = 0;

/** Registers one instance after another again, at a steady rate, for as long as `work` takes. */
export async function duringChurn<Result>(url: string, instances: Instance[], work: Promise<Result>): Promise<Result> {
  const changes = [];
  const finished = work.then(() => true);
  do changes.push(send(url, registration(instances[churned++ % instances.length]!)));
  while (!(await Promise.race([finished, sleep(1000 / CHANGES_A_SECOND)])));
  await Promise.all(changes);
  return work;
}
