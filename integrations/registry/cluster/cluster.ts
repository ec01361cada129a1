import { wait } from '../../../core/index.ts';
import { httpClient } from '../../../plugins/kit/index.ts';
import { parseRegistryUrl } from '../../../plugins/eureka/transport/registry-url.ts';
import type { Parts, Peers, PeerState } from '../parts.ts';
import { copyFromPeers } from './copy.ts';
import { Link } from './link.ts';
import { Peer } from './peer.ts';

const MAX_REPLY_BYTES = 500 * 2 ** 20;
const FAREWELL_MS = 500;
const REMEMBERED_NODES = 100;

/** This node's side of Eureka's replication: every client's write goes to every peer, in one hop. */
export class Cluster implements Peers {
  hasCopied = false;
  readonly #parts: Parts;
  readonly #all: readonly Peer[];
  readonly #heard = new Set<string>();

  constructor(parts: Parts) {
    const { peers, peerTimeoutMs: timeoutMs, tls = {} } = parts.settings;
    const { requireClientCertificate: _, ...credentials } = tls;
    const http = httpClient({ tls: credentials, timeoutMs, maxReplyBytes: MAX_REPLY_BYTES, clock: parts.clock });
    const urls = new Map(peers.map((peer) => parseRegistryUrl(peer)!).map((url) => [url.base, url]));
    this.#parts = parts;
    this.#all = Array.from(urls.values(), (url) => new Peer(new Link(url, http, parts), parts));
    parts.signal.addEventListener('abort', () => http.close());
    parts.writes.replicate = (action, instance) => {
      for (const peer of this.#all) peer.tell(action, instance);
    };
  }

  get #others(): Peer[] {
    return this.#all.filter((peer) => !peer.link.isSelf);
  }

  async join(): Promise<void> {
    this.hasCopied = await copyFromPeers(this.#all, this.#parts);
  }

  /** Gives what was acknowledged here a moment to reach the others. */
  async leave(): Promise<void> {
    const { clock, signal } = this.#parts;
    const emptied = this.#others.map(async (peer) => {
      while (peer.backlog.size > 0 && !signal.aborted && (await peer.send()));
    });
    await wait(clock, FAREWELL_MS, signal, Promise.all(emptied));
  }

  states(): PeerState[] {
    return this.#others.map((peer) => peer.state);
  }

  owesOverride(nodeId: string | undefined, app: string, id: string): boolean {
    // A peer that has never answered could be the one that is meant.
    return this.#all.some(({ link, backlog }) => (link.nodeId ?? nodeId) === nodeId && backlog.hasOverride(app, id));
  }

  /** A node that is new to this one has just started, and may be a peer that was away. */
  heardFrom(nodeId: string): void {
    if (this.#heard.has(nodeId)) return;
    if (this.#heard.size >= REMEMBERED_NODES) this.#heard.clear();
    this.#heard.add(nodeId);
    for (const peer of this.#all) peer.wake();
  }
}
