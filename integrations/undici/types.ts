// The parts of undici's Dispatcher API that the adapter uses. They are spelled out so that it needs no undici itself.
import type { Duplex } from 'node:stream';

export interface DispatchOptions {
  origin?: string | URL;
  readonly path: string;
  readonly method: string;
  headers?: unknown;
  body?: unknown;
  readonly idempotent?: boolean;
  readonly servername?: string | undefined;
  readonly ribbon?: object;
}

export type Dispatch<AnyHandler = Handler> = (options: DispatchOptions, handler: AnyHandler) => boolean;

/** Lets a handler steer its request. */
export interface Controller {
  readonly paused: boolean;
  readonly aborted: boolean;
  readonly reason: unknown;
  readonly rawHeaders?: unknown;
  readonly rawTrailers?: unknown;
  pause(): void;
  resume(): void;
  abort(reason: unknown): void;
}

/** The notices of progress, which are the same in every version. */
export interface Progress {
  onBodySent?(...chunk: unknown[]): void;
  onRequestSent?(): void;
  onResponseStarted?(): void;
}

/** A handler of undici 7 and later. */
export interface Handler extends Progress {
  onRequestStart(controller: Controller, context: unknown): void;
  onRequestUpgrade?(controller: Controller, status: number, headers: unknown, socket: Duplex): void;
  onResponseStart?(controller: Controller, status: number, headers: unknown, statusText?: string): void;
  onResponseData?(controller: Controller, chunk: Buffer): void;
  onResponseEnd?(controller: Controller, trailers: unknown): void;
  onResponseError?(controller: Controller, error: unknown): void;
}

/** A handler of undici 6. Returning `false` pauses the reply until `resume` is called. */
export interface LegacyHandler extends Progress {
  onConnect?(abort: (reason: unknown) => void, context: unknown): void;
  onUpgrade?(status: number, headers: unknown, socket: Duplex): void;
  onHeaders?(status: number, headers: unknown, resume: () => void, statusText?: string): boolean;
  onData?(chunk: Buffer): boolean;
  onComplete?(trailers: unknown): void;
  onError?(error: unknown): void;
}
