import type { Backlog } from './backlog.ts';

/** What a comparison has come to so far. */
export interface Progress {
  hasInstances?: boolean;
  /** Whether the peer lists anything that this node lacked, or had in another version. */
  hasNews?: boolean;
  /** Why this node could not take some of it. */
  refusal?: string | undefined;
  /** Whether no difference is left. Undefined where that cannot be known. */
  agrees?: boolean;
}

/** A way to keep one peer in step. Both methods reject if the peer does not answer. */
export interface Protocol {
  /** Sends the oldest news, or an empty batch, and returns how much news has been dealt with. */
  send(backlog: Backlog): Promise<number>;
  /** Finds and repairs what the backlogs have not delivered. */
  compare(progress: Progress): Promise<void>;
}
