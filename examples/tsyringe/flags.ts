import { singleton } from 'tsyringe';

/** The app's feature flags. */
@singleton()
export class Flags {
  /** The release to call, by service. */
  readonly releases = new Map<string, string>();
}
