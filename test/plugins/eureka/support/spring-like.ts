const STATUSES = ['DOWN', 'OUT_OF_SERVICE', 'STARTING', 'UNKNOWN', 'UP'];
const CLINGING = ['UP', 'OUT_OF_SERVICE'];

/** A record as it travels. */
export function record(app, instanceId, details = {}) {
  return {
    instanceId,
    app: app.toUpperCase(),
    hostName: `${instanceId}.test`,
    ipAddr: '192.0.2.1',
    status: 'UP',
    port: { $: 8080, '@enabled': 'true' },
    securePort: { $: 443, '@enabled': 'false' },
    vipAddress: app,
    ...details,
  };
}

/** An instance of ORDERS for each letter. */
export const fleet = (letters = 'abc') => letters.split('').map((id) => record('orders', id));

export function applications(records, hash = hashOf(records)) {
  const names = [...new Set(records.map(({ app }) => app))];
  const application = names.map((name) => ({ name, instance: records.filter(({ app }) => app === name) }));
  return { applications: { versions__delta: '1', apps__hashcode: hash, application } };
}

export function hashOf(records) {
  const count = (wanted) => records.filter(({ status }) => status === wanted).length;
  return STATUSES.map((status) => (count(status) > 0 ? `${status}_${count(status)}_` : '')).join('');
}

/** A model of the Java server with its quirks, written apart from our own protocol code. */
export class SpringLike {
  records = new Map();
  recent = new Map();
  #overrides = new Map();
  #registrations = 0;

  put(given, { unnoticed = false } = {}) {
    const stored = { ...given, leaseInfo: { ...given.leaseInfo, registrationTimestamp: ++this.#registrations } };
    this.records.set(`${given.app}/${given.instanceId}`, stored);
    if (!unnoticed) this.recent.set(`${given.app}/${given.instanceId}`, { ...stored, actionType: 'ADDED' });
    return stored;
  }

  remove(key, { unnoticed = false } = {}) {
    const stored = this.records.get(key);
    if (stored && !unnoticed) this.recent.set(key, { ...stored, actionType: 'DELETED' });
    return this.records.delete(key);
  }

  restart() {
    for (const map of [this.records, this.recent, this.#overrides]) map.clear();
  }

  get only() {
    return [...this.records.values()][0];
  }

  answer({ method, url, body }) {
    const [, , kind, app, id, action] = url.pathname.split('/').map(decodeURIComponent);
    const all = [...this.records.values()];
    if (kind === 'vips') return { body: applications(all.filter(({ vipAddress }) => vipAddress === app)) };
    if (kind !== 'apps') return { status: 404 };
    if (!app) return { body: applications(all) };
    if (app === 'delta') return { body: applications([...this.recent.values()], hashOf(all)) };
    if (method === 'POST') return this.#register(JSON.parse(body).instance);
    const key = `${app}/${id}`;
    const stored = this.records.get(key);
    if (!stored) return { status: 404, body: { timestamp: Math.random(), status: 404, error: 'Not Found' } };
    const query = Object.fromEntries(url.searchParams);
    if (action === 'status') {
      this.#overrides.set(id, method === 'PUT' ? query.value : undefined);
      this.put({ ...stored, status: query.value ?? 'UNKNOWN', overriddenStatus: this.#overrides.get(id) });
    } else if (action === 'metadata') this.put({ ...stored, metadata: { ...stored.metadata, ...query } });
    else if (method === 'GET') return { body: { instance: stored } };
    else if (method === 'DELETE') this.remove(key);
    else if (stored.status === 'UNKNOWN' || +query.lastDirtyTimestamp > +stored.lastDirtyTimestamp)
      return { status: 404 };
    return {};
  }

  #register(given) {
    const stored = this.records.get(`${given.app}/${given.instanceId}`);
    if (+given.lastDirtyTimestamp < +stored?.lastDirtyTimestamp) return { status: 204 };
    const overriddenStatus = this.#overrides.get(given.instanceId);
    const clung = overriddenStatus ?? (CLINGING.includes(stored?.status) ? stored.status : given.status);
    this.put({ ...given, status: CLINGING.includes(given.status) ? clung : given.status, overriddenStatus });
    return { status: 204 };
  }
}
