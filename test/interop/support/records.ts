export const DIRTY_AT = 1_700_000_000_000;

/** An instance as a Java client registers it. Port 9 is never called. */
export function record(app, id, changes = {}) {
  return {
    instanceId: id,
    hostName: 'localhost',
    app,
    ipAddr: '127.0.0.1',
    status: 'UP',
    port: { $: 9, '@enabled': 'true' },
    securePort: { $: 443, '@enabled': 'false' },
    dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
    leaseInfo: { renewalIntervalInSecs: 30, durationInSecs: 900 },
    metadata: { zone: 'east' },
    vipAddress: app.toLowerCase(),
    lastDirtyTimestamp: String(DIRTY_AT),
    ...changes,
  };
}

export function amazon(metadata) {
  return { '@class': 'com.netflix.appinfo.AmazonInfo', name: 'Amazon', metadata };
}
