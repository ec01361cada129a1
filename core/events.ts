import type { Outcome } from './calls.ts';
import type { Server } from './contracts.ts';
import type { RibbonError } from './errors.ts';

/** What `ribbon.on` listens to, and what each listener is given. */
export interface RibbonEvents {
  /** An attempt begins. `number` counts from 1 within its call. */
  attemptStart: { service: string; server: Server; number: number; hedge: boolean };
  /** An attempt is over. */
  attemptEnd: { service: string; server: Server; number: number; outcome: Outcome; durationMs: number };
  /** A call is over. One that found no server is `unsent`, with no attempts. */
  callEnd: { service: string; outcome: Outcome; attempts: number; durationMs: number };
  /** The listed servers changed, or one's details did. */
  serversChanged: { service: string; listed: readonly Server[]; added: readonly Server[]; removed: readonly Server[] };
  /** A server keeps failing or has gone silent, and is ejected for `durationMs`. */
  serverEjected: { service: string; server: Server; durationMs: number };
  /** An ejected server gets calls again. */
  serverReadmitted: { service: string; server: Server };
  /** A server's ping gave its first answer, or a different one. */
  pingChanged: { service: string; server: Server; alive: boolean };
  /** A service's balancer was let go, at `maxServices` or on close. */
  serviceDropped: { service: string };
  /** Something went wrong that the ribbon rides out. */
  warning: RibbonError;
}

/** Emits one of the ribbon's events. */
export type Emit = <Name extends keyof RibbonEvents>(name: Name, event: RibbonEvents[Name]) => void;
