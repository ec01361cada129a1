export const idempotent = { idempotent: true };
export const never = () => new Promise(() => {});
export const inFlight = (ribbon) => ribbon.snapshot().services[0].servers.reduce((sum, each) => sum + each.inFlight, 0);
export const outcomes = (events) => events.attemptEnd.map(({ server, outcome }) => `${server.id} ${outcome}`);

export async function fail(service, id, times = 5) {
  for (let count = 0; count < times; count++) await service.route({ [id]: 'failure' });
}

/** Starts a call whose first attempt stays open until the test ends it. */
export async function begin({ ribbon }, options) {
  const attempts = ribbon.attempts('svc', options);
  return { attempts, attempt: await attempts.next() };
}
