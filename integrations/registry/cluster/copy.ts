import { setMaxListeners } from 'node:events';
import { messageOf } from '../../../core/index.ts';
import { type Listing, readListing } from '../../../plugins/eureka/protocol/index.ts';
import { nextSlice, sliceIsSpent } from '../pace.ts';
import type { Parts } from '../parts.ts';
import { Refusal } from '../refusal.ts';
import type { Peer } from './peer.ts';

/** Copies the first peer that has any instances: one that has none may itself have just started. Says if one had. */
export async function copyFromPeers(peers: readonly Peer[], parts: Parts): Promise<boolean> {
  const rest = new AbortController();
  setMaxListeners(0, rest.signal);
  const listing = await Promise.any(peers.map((peer) => listingOf(peer, rest.signal, parts))).catch(() => undefined);
  rest.abort();
  const refusals = new Set(listing?.skipped.map(({ reason }) => reason));
  for (const instance of listing?.instances ?? []) {
    if (sliceIsSpent()) await nextSlice();
    try {
      parts.writes.adopt(instance);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusals.add(error.message);
    }
  }
  for (const reason of refusals) parts.warn(`Some of a peer's instances were not copied: ${reason}`);
  return listing !== undefined;
}

async function listingOf(peer: Peer, signal: AbortSignal, { warn }: Parts): Promise<Listing> {
  // An empty batch tells within the short timeout whether the peer is there, and whether it is this very node.
  if (!(await peer.send())) throw new Error('the peer is away');
  try {
    const listing = readListing(await peer.link.fetchAll(signal));
    if (listing.instances.length > 0) return listing;
  } catch (error) {
    if (!signal.aborted) warn(`The instances of the peer ${peer.link.url} could not be copied: ${messageOf(error)}.`);
  }
  throw new Error('the peer has nothing to copy');
}
