import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';

/** What this machine knows of its own addresses. */
export interface Network {
  addresses(): string[];
  /** The local address that traffic to `host` leaves from. */
  addressTowards(host: string): Promise<string>;
}

export const systemNetwork: Network = {
  addresses: () => Object.values(networkInterfaces()).flatMap((entries = []) => entries.map(({ address }) => address)),

  async addressTowards(host) {
    const found = await lookup(host, { all: true });
    const { address, family } = found.find((entry) => entry.family === 4) ?? found[0]!;
    // Connecting a UDP socket picks a route and sends nothing, so this works while the registry is down.
    const socket = createSocket(family === 4 ? 'udp4' : 'udp6');
    try {
      // In a cluster worker, a socket that is not exclusive would be shared with the other workers.
      await once(socket.bind({ port: 0, exclusive: true }), 'listening');
      socket.connect(9, address);
      await once(socket, 'connect');
      return socket.address().address;
    } finally {
      socket.close();
    }
  },
};
