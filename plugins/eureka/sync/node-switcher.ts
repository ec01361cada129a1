import { within } from '../../kit/index.ts';
import { REACH_HEADER, REACH_PATH } from '../protocol/index.ts';
import type { Runtime } from '../runtime.ts';
import type { Nodes } from '../transport/nodes.ts';
import type { RegistryUrl } from '../transport/registry-url.ts';

/** The longest wait before each look at the other nodes. The shortest is half that, so that clients spread out. */
const LOOK_MS = 4000;

/** Leaves a registry node that has lost most of its cluster, as soon as another is in touch with more of it. */
export class NodeSwitcher {
  readonly #runtime: Runtime;
  readonly #nodes: Nodes;
  readonly #onSwitch: () => void;
  /** Present while the node is cut off. */
  #search: { readonly base: string; readonly reach: number; readonly stop: AbortController } | undefined;

  constructor(runtime: Runtime, nodes: Nodes, onSwitch: () => void) {
    this.#runtime = runtime;
    this.#nodes = nodes;
    this.#onSwitch = onSwitch;
  }

  /** Takes what the node in use last said. A node gives its reach only while it is cut off. */
  note({ base }: RegistryUrl, reach: number | undefined): void {
    if (this.#search?.base === base && this.#search.reach === reach) return;
    this.stop();
    if (!reach) return;
    this.#search = { base, reach, stop: new AbortController() };
    this.#lookLater(base, reach, this.#search.stop.signal);
  }

  stop(): void {
    this.#search?.stop.abort();
    this.#search = undefined;
  }

  #lookLater(base: string, reach: number, signal: AbortSignal): void {
    const { clock, random } = this.#runtime;
    const cancel = clock.after((LOOK_MS * (1 + random())) / 2, () => {
      signal.removeEventListener('abort', cancel);
      void this.#look(base, reach, signal);
    });
    signal.addEventListener('abort', cancel);
  }

  async #look(base: string, reach: number, signal: AbortSignal): Promise<void> {
    const nodes = await this.#nodes.inOrder().catch(() => []);
    for (const node of nodes.filter((other) => other.base !== base)) {
      const isBetter = (await this.#reachOf(node, signal)) > reach;
      if (signal.aborted) return;
      if (!isBetter) continue;
      this.stop();
      this.#runtime.reporter.info(`The registry at ${base} is cut off from its peers. Moving to ${node.base}.`);
      this.#nodes.prefer(node);
      return this.#onSwitch();
    }
    if (!signal.aborted) this.#lookLater(base, reach, signal);
  }

  /** 0 for a node that does not answer, or does not tell. */
  async #reachOf(node: RegistryUrl, signal: AbortSignal): Promise<number> {
    const { clock, settings } = this.#runtime;
    const work = new AbortController();
    try {
      const reply = await within(clock, { limitMs: settings.requestTimeoutMs, work, signal }, () =>
        this.#nodes.open(node, { method: 'GET', path: REACH_PATH, signal: work.signal }),
      );
      reply.destroy();
      return Number(reply.headers[REACH_HEADER]) || 0;
    } catch {
      work.abort();
      return 0;
    }
  }
}
