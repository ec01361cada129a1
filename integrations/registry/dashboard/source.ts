import type { Clock } from '../../../core/index.ts';
import type { EurekaInstance } from '../../../plugins/eureka/protocol/index.ts';
import type { Happening, Peer, Pulse } from './messages.ts';

export interface Leased {
  readonly instance: EurekaInstance;
  readonly renewedAt: number;
}

export interface Source {
  readonly clock: Clock;
  leases(): Iterable<Leased>;
  lease(app: string, id: string): Leased | undefined;
  renewals(): { renewals: number; threshold: number; selfPreservation: Pulse['selfPreservation'] };
  peers(): Peer[];
  onChange(listener: (action: Happening['action'], instance: EurekaInstance) => void): () => void;
  override(app: string, id: string, status: 'OUT_OF_SERVICE' | undefined): boolean;
}
