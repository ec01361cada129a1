import type { ClusterHealth } from '../readiness.ts';
import type { Peer } from './peer.ts';

/** Nodes that started within this time of each other are of one age. */
const SAME_AGE_MS = 2000;
/** A node of ours, 0.1 included, sends each of its peers something at least every 5 s. */
const CONTACT_MS = 15_000;

/** What a node knows of itself, besides what its peers have answered. */
export interface Self {
  readonly uptimeMs: number;
  /** Whether it has ever had all of a peer's instances. */
  readonly hasCaughtUp: boolean;
  readonly isEmpty: boolean;
  /** Why it has lately had no room for what a peer without versions sent. */
  readonly refusal: string | undefined;
  /** How long it is since the peer sent a request. */
  silenceOf(peer: Peer): number;
}

/** `peers` are the other nodes, each once. */
export function healthAmong(peers: readonly Peer[], self: Self): ClusterHealth {
  // A peer with versions repairs both sides, so it is enough that one side lets the other in.
  const inTouch = peers.filter(
    (peer) => !peer.isAway || (peer.link.refusal && peer.link.standing && self.silenceOf(peer) < CONTACT_MS),
  );
  const refusing = peers.filter((peer) => peer.link.refusal && !inTouch.includes(peer));
  const ahead = inTouch.flatMap((peer) => {
    const reason = whyBehind(peer, inTouch, self);
    return reason ? [{ link: peer.link, reason }] : [];
  });
  const [reach, size] = [inTouch.length + 1, peers.length + 1];
  const minority = 2 * reach <= size ? reach : undefined;

  /** The larger side serves, and of two equal sides the older. Peers that tell nothing are taken to be on one side. */
  function outranksSelf({ link: { standing, refusal } }: Peer): boolean {
    // Every node may be failing alike, with none better off, so only one that has nothing to serve gives way.
    if (refusal === 'certificate') return !self.hasCaughtUp && self.isEmpty;
    const theirReach = standing?.reach ?? refusing.length;
    if (standing?.isBehind || theirReach !== reach) return !standing?.isBehind && theirReach > reach;
    return standing ? standing.uptimeMs > self.uptimeMs + SAME_AGE_MS : !self.hasCaughtUp;
  }

  const problems = [
    ...refusing.map(({ link }) => `The peer ${link.address.base} refuses this node: ${link.problem}.`),
    ...ahead.map(({ link, reason }) => `This node is behind the peer ${link.address.base}. ${reason}`),
  ];
  if (minority) problems.push(`This node is in touch with ${inTouch.length} of its ${peers.length} peers.`);
  return {
    reach,
    minority,
    isBehind: ahead.length > 0,
    standsAside: ahead.some(({ link }) => !link.standing?.isBehind) || (!!minority && refusing.some(outranksSelf)),
    hasSoundPeer: inTouch.some(({ link: { standing } }) => !standing || (standing.canSave && !standing.isBehind)),
    problems,
  };
}

function whyBehind(peer: Peer, inTouch: readonly Peer[], self: Self): string | undefined {
  const { standing, nodeId, metAt, failures } = peer.link;
  if (peer.isCatchingUp && !inTouch.some(({ compared }) => compared)) return 'It is catching up.';
  if (standing) return peer.compared?.refusal;
  const isIgnored = nodeId && failures === 0 && Math.min(self.silenceOf(peer), self.uptimeMs - metAt) > CONTACT_MS;
  return isIgnored
    ? 'That peer is of version 0.1, and sends nothing here. Add this node to its "peers".'
    : self.refusal;
}
