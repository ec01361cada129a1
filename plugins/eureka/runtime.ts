import type { Clock } from '../../core/index.ts';
import type { Reporter } from './reporter.ts';
import type { Settings } from './settings.ts';

/** What every part of one client shares. */
export interface Runtime {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly random: () => number;
  readonly reporter: Reporter;
  /** This process's zone. A ribbon supplies it after the client is made. */
  zone: string | undefined;
}
