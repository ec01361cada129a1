import { ConnectionWatch } from './connections.ts';
import { headerOf } from './headers.ts';
import type { Dispatch, DispatchOptions } from './types.ts';

/** A pool with room takes a request at once. */
const POOL_GRACE_MS = 250;

/**
 * Settles as `reply` does, unless the probe waits in the caller's pool, which undici has no way round. Its silence
 * there would say nothing of the server, so it rejects.
 */
export async function unlessQueued(reply: Promise<unknown>, isQueued: () => boolean): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const queued = new Promise((_resolve, reject) => {
    const check = (): void => {
      if (isQueued()) reject(new Error("The probe waits in the caller's pool."));
    };
    timer = setTimeout(check, POOL_GRACE_MS).unref();
  });
  return Promise.race([reply, queued]).finally(() => clearTimeout(timer));
}

/** Sends `OPTIONS` through the call's own dispatcher, to the same virtual host. */
export function probe(dispatch: Dispatch, call: DispatchOptions, url: string, signal: AbortSignal): Promise<unknown> {
  const watch = new ConnectionWatch(url);
  const { origin, pathname: path } = watch.url;
  const options = { origin, path, method: 'OPTIONS', headers: { host: headerOf(call.headers, 'host') } };
  const reply = new Promise((resolve, reject) => {
    dispatch(
      { ...options, servername: call.servername },
      {
        onRequestStart(controller) {
          watch.sent();
          if (signal.aborted) controller.abort(signal.reason);
          signal.addEventListener('abort', () => controller.abort(signal.reason));
        },
        onResponseStart: resolve,
        onResponseData() {},
        onResponseEnd() {},
        onResponseError: (_controller, error) => reject(error),
      },
    );
  });
  return unlessQueued(reply, () => watch.isQueued).finally(() => watch.sent());
}
