import { invalidOption } from '../../plugins/kit/index.ts';
import { checkReloadOptions, type RegistryReloadOptions, type Settings } from './options.ts';
import { hasCredentials } from './users.ts';

/** The settings that a reload would give. It throws if they are wrong, or if only a restart can bring them about. */
export function reloadedSettings(settings: Settings, changes: RegistryReloadOptions): Settings {
  const { auth, users, tls, peers } = settings;
  const next = { ...settings, ...checkReloadOptions({ auth, users, tls, peers, ...changes }) };
  if (!next.tls !== !tls || !next.tls?.requireClientCertificate !== !tls?.requireClientCertificate) {
    throw invalidOption('reloadRegistry', 'turning "tls" or client certificates on or off takes a restart.');
  }
  // A file that lost its contents must not open the registry to everyone.
  if (hasCredentials(settings) && !hasCredentials(next)) {
    throw invalidOption('reloadRegistry', 'with neither "auth" nor "users", anyone could write. That takes a restart.');
  }
  return next;
}
