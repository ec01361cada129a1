import { networkInterfaces } from 'node:os';

/** The addresses that Spring chooses among: IPv4 and not loopback, in the order of their interfaces. */
export function machineAddresses(): { interfaceName: string; address: string }[] {
  return Object.entries(networkInterfaces()).flatMap(([interfaceName, entries = []]) =>
    entries
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address }) => ({ interfaceName, address })),
  );
}
