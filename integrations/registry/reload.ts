import { RibbonError } from '../../core/index.ts';
import { checkReloadOptions, type RegistryReloadOptions, type RegistrySettings } from './options.ts';
import { hasCredentials } from './users.ts';

/** The settings that a reload would give. It throws if they are wrong, or if only a restart can bring them about. */
export function reloadedSettings(settings: RegistrySettings, changes: RegistryReloadOptions): RegistrySettings {
  const { auth, users, tls, peers } = settings;
  const next = { ...settings, ...checkReloadOptions({ auth, users, tls, peers, ...changes }) };
  if (!next.tls !== !tls || !next.tls?.requireClientCertificate !== !tls?.requireClientCertificate) {
    throw needsRestart('The reload would turn TLS or client certificates on or off');
  }
  // A file that lost its contents must not open the registry to everyone.
  if (hasCredentials(settings) && !hasCredentials(next)) {
    throw needsRestart('The reload would leave neither "auth" nor "users", so that anyone could write');
  }
  return next;
}

function needsRestart(change: string): RibbonError {
  return new RibbonError('ERR_INVALID_OPTION', `${change}. If you mean that, restart the registry.`);
}
