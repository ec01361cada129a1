// undici 6 has an older kind of handler. The adapter is written for the newer kind, and these translate at its two
// edges. Headers pass through both in the older form, a flat list of names and values.
import type { Controller, Handler, LegacyHandler, Progress } from './types.ts';

export function fromLegacy(handler: LegacyHandler): Handler {
  return {
    onRequestStart: (controller, context) => handler.onConnect?.((reason) => controller.abort(reason), context),
    onRequestUpgrade: (_controller, status, headers, socket) => handler.onUpgrade?.(status, headers, socket),
    onResponseStart(controller, status, headers, statusText) {
      if (handler.onHeaders?.(status, headers, () => controller.resume(), statusText) === false) controller.pause();
    },
    onResponseData(controller, chunk) {
      if (handler.onData?.(chunk) === false) controller.pause();
    },
    onResponseEnd: (_controller, trailers) => handler.onComplete?.(trailers),
    onResponseError: (_controller, error) => handler.onError?.(error),
    ...progressOf(handler),
  };
}

export function toLegacy(handler: Handler): LegacyHandler {
  const controller = new LegacyController();
  return {
    onConnect(abort, context) {
      controller.abortRequest = abort;
      handler.onRequestStart(controller, context);
    },
    onUpgrade: (status, headers, socket) => handler.onRequestUpgrade?.(controller, status, headers, socket),
    onHeaders(status, headers, resume, statusText) {
      controller.resumeReply = resume;
      handler.onResponseStart?.(controller, status, headers, statusText);
      return !controller.paused;
    },
    onData(chunk) {
      handler.onResponseData?.(controller, chunk);
      return !controller.paused;
    },
    onComplete: (trailers) => handler.onResponseEnd?.(controller, trailers),
    onError: (error) => handler.onResponseError?.(controller, error),
    ...progressOf(handler),
  };
}

function progressOf(handler: Progress): Progress {
  return {
    onBodySent: (...chunk) => handler.onBodySent?.(...chunk),
    onRequestSent: () => handler.onRequestSent?.(),
    onResponseStarted: () => handler.onResponseStarted?.(),
  };
}

class LegacyController implements Controller {
  paused = false;
  aborted = false;
  reason: unknown;
  abortRequest: ((reason: unknown) => void) | undefined;
  resumeReply: (() => void) | undefined;

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    if (!this.paused) return;
    this.paused = false;
    this.resumeReply?.();
  }

  abort(reason: unknown): void {
    this.aborted = true;
    this.reason = reason;
    this.abortRequest?.(reason);
  }
}
