import type { Server } from '../../../core/index.ts';
import { hash } from '../../shared/hash.ts';
import { fraction, mix } from './bits.ts';
import { wasTried } from './choosing.ts';
import { scaledDown } from './weighted-sampler.ts';

const SLOTS = 2 ** 16;

/**
 * Rendezvous hashing. Keys fall into slots; every server scores each slot, and the best owns it. So a server that
 * comes or goes moves only its own keys. Owners are remembered: only a slot's first key pays for the scan.
 */
export class Rendezvous {
  readonly #servers: readonly Server[];
  readonly #seeds: Int32Array;
  readonly #weights: readonly number[];
  /** Each slot's owner plus one, so that 0 means not yet known. */
  #owners: Uint32Array | undefined;

  constructor(servers: readonly Server[]) {
    this.#servers = servers;
    this.#seeds = Int32Array.from(servers, (server) => hash(server.id));
    this.#weights = scaledDown(servers.map((server) => server.weight));
  }

  /** The index of the server for a key's hash, leaving out `tried` unless that is all of them. */
  ownerOf(keyHash: number, tried: readonly Server[]): number {
    const slot = keyHash & (SLOTS - 1);
    if (tried.length > 0) return this.#scan(slot, tried);
    this.#owners ??= new Uint32Array(SLOTS);
    return (this.#owners[slot] ||= this.#scan(slot, tried) + 1) - 1;
  }

  #scan(slot: number, tried: readonly Server[]): number {
    const slotBits = mix(slot + 1);
    let best = 0;
    let lowest = Infinity;
    for (let index = 0; index < this.#seeds.length; index++) {
      const draw = fraction(mix(this.#seeds[index]! ^ slotBits));
      const weight = this.#weights[index]!;
      // -log(draw) is at least 1 - draw, which rules out nearly every server without a logarithm.
      if (1 - draw >= lowest * weight) continue;
      const score = -Math.log(draw) / weight;
      if (score < lowest && !wasTried(this.#servers[index]!, tried)) {
        best = index;
        lowest = score;
      }
    }
    return best;
  }
}
