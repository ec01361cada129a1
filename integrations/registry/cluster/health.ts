import type { ClusterHealth } from '../readiness.ts';
import type { Peer } from './peer.ts';

/** Nodes that started within this time of each other are of one age. */
const SAME_AGE_MS = 2000;

/** What a node knows of itself, besides what its peers have answered. */
export interface Self {
  readonly uptimeMs: number;
  /** Whether it has ever had all of a peer's instances. */
  readonly hasCaughtUp: boolean;
  isInTouchWith(peer: Peer): boolean;
}

/** `peers` are the other nodes, each once. */
export function healthAmong(peers: readonly Peer[], self: Self): ClusterHealth {
  const inTouch = peers.filter((peer) => self.isInTouchWith(peer));
  const refusing = peers.filter((peer) => peer.link.isRefused && !inTouch.includes(peer));
  const isCurrent = inTouch.some((peer) => peer.compared);
  const ahead = inTouch.filter((peer) => peer.compared?.refusal ?? (!isCurrent && peer.isCatchingUp));
  const [reach, size] = [inTouch.length + 1, peers.length + 1];
  const minority = 2 * reach <= size ? reach : undefined;

  /** The larger side serves, and of two equal sides the older. Peers that tell nothing are taken to be on one side. */
  function outranksSelf({ link: { standing } }: Peer): boolean {
    const theirReach = standing?.reach ?? refusing.length;
    if (standing?.isBehind || theirReach !== reach) return !standing?.isBehind && theirReach > reach;
    return standing ? standing.uptimeMs > self.uptimeMs + SAME_AGE_MS : !self.hasCaughtUp;
  }

  const problems = [
    ...refusing.map(({ link }) => `The peer ${link.address.base} refuses this node: ${link.problem}.`),
    ...ahead.map(
      ({ link, compared }) =>
        `This node is behind the peer ${link.address.base}. ${compared?.refusal ?? 'It is catching up.'}`,
    ),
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
