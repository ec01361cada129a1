/** A registrar that keeps its leases in memory. With `away`, the first try ends only when the lease is closed. */
export function fakeRegistry({ drainMs = 0, away = false } = {}) {
  const leases = [];
  const register = (instance) => {
    const lease = {
      instance,
      id: instance.id ?? `${instance.name}:${instance.port}`,
      status: instance.status,
      metadata: instance.metadata,
      closed: false,
      drainMs,
      setStatus: async (status) => void (lease.status = status),
      setMetadata: async (metadata) => void (lease.metadata = metadata),
      async close() {
        lease.closed = true;
        lease.endFirstTry();
      },
    };
    lease.attempted = new Promise((resolve) => (lease.endFirstTry = resolve));
    lease.registered = new Promise((resolve) => (lease.accept = resolve));
    if (!away) for (const step of [lease.accept, lease.endFirstTry]) step();
    leases.push(lease);
    return lease;
  };
  return { leases, plugin: { name: 'fake', registrar: { register } } };
}
