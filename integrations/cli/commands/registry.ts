import { RibbonError } from '../../../core/errors.ts';
import { type RegistryOptions, startRegistry } from '../../registry/index.ts';
import { badUsage, loginOf, pemsOf, type TlsFlags } from '../credentials.ts';
import type { Terminal } from '../terminal.ts';
import { registryWording } from '../wording.ts';

/** The other flags are named as their options are. */
export interface RegistryFlags extends TlsFlags, Omit<RegistryOptions, 'auth' | 'tls' | 'peers' | 'allowedHosts'> {
  readonly peer?: readonly string[];
  readonly allowedHost?: readonly string[];
  readonly requireClientCertificate?: boolean;
  readonly json?: boolean;
}

export async function registry(flags: RegistryFlags, terminal: Terminal): Promise<void> {
  const options = await optionsOf(flags, terminal);
  const stopped = terminal.host.stopRequested();
  const running = await startRegistry(options).catch((error: unknown) => {
    throw error instanceof RibbonError ? new RibbonError(error.code, registryWording(error.message)) : error;
  });
  const { url, port } = running;
  if (flags.json) terminal.json({ url, port });
  else terminal.line(`The registry is at ${url}, and its dashboard at ${new URL('/', url).href}`);
  await stopped;
  await running.close();
}

async function optionsOf(flags: RegistryFlags, terminal: Terminal): Promise<RegistryOptions> {
  const { tlsCa, tlsCert, tlsKey, requireClientCertificate, peer, allowedHost, json: _, ...sameNamed } = flags;
  if (requireClientCertificate && !tlsCa) throw badUsage('--require-client-certificate needs --tls-ca. Give both.');
  if (tlsCa && !tlsCert) throw badUsage('--tls-ca needs --tls-cert and --tls-key. Give all three.');
  const pems = await pemsOf({ tlsCa, tlsCert, tlsKey });
  return {
    ...sameNamed,
    peers: peer,
    allowedHosts: allowedHost,
    auth: loginOf(terminal.host.env),
    tls: pems && { ...pems, requireClientCertificate },
    logger: { warn: (message) => terminal.warn(registryWording(message)) },
  };
}
