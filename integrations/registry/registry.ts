import { setMaxListeners } from 'node:events';
import { type Clock, messageOf, systemClock } from '../../core/index.ts';
import type { Cluster } from './cluster/cluster.ts';
import { frontDoor } from './http/front-door.ts';
import { exposureWarning } from './http/guards.ts';
import { router } from './http/router.ts';
import { listen } from './http/server.ts';
import { settingsOf } from './options.ts';
import { assemble } from './parts.ts';
import { routes } from './routes/index.ts';
import { site } from './site.ts';
import type { Journal } from './state/index.ts';
import { viewOf } from './view.ts';

/** A running registry. It keeps the process alive until it is closed. */
export interface Registry {
  /** What clients are given, such as `http://127.0.0.1:8761/eureka`. */
  readonly url: string;
  /** The port that it listens on. */
  readonly port: number;
  /** Stops serving and leaves nothing running. It may be called again. */
  close(): Promise<void>;
}

export async function launch(options: unknown, clock: Clock = systemClock): Promise<Registry> {
  const settings = settingsOf(options);
  // First of all, so that a second start by mistake fails before it touches the state file.
  const listening = await listen(settings);
  const lifetime = new AbortController();
  setMaxListeners(0, lifetime.signal);
  const parts = assemble(settings, clock, lifetime.signal);
  let ready = false;
  const route = router(routes(parts), site(viewOf(parts)));
  listening.server.on(
    'request',
    frontDoor(parts, listening.onLoopback, () => ready, route),
  );
  listening.server.on('error', (error) => parts.warn(`The registry could not take a connection: ${messageOf(error)}`));

  let journal: Journal | undefined;
  let cluster: Cluster | undefined;
  let closed: Promise<void> | undefined;
  async function shutDown(): Promise<void> {
    await listening.close();
    await cluster?.leave();
    lifetime.abort();
    await journal?.close();
  }

  // Each is loaded only if it is used, to keep a plain start quick.
  try {
    if (settings.stateFile) {
      const { Journal, restore } = await import('./state/index.ts');
      journal = new Journal(await restore(settings.stateFile, parts), parts);
    }
    if (settings.peers.length > 0) {
      const { Cluster } = await import('./cluster/cluster.ts');
      parts.peers = cluster = new Cluster(parts);
      await cluster.join();
    }
    await journal?.open();
  } catch (error) {
    await shutDown();
    throw error;
  }
  ready = true;
  const exposure = exposureWarning(settings, listening.onLoopback);
  if (exposure) parts.warn(exposure);
  return { url: `${listening.origin}/eureka`, port: listening.port, close: () => (closed ??= shutDown()) };
}
