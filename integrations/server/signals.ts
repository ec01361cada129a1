import cluster from 'node:cluster';
import { constants } from 'node:os';
import { systemClock, wait } from '../../plugins/kit/index.ts';
import { processWide } from './process-wide.ts';

type Signal = NodeJS.Signals;

/** An app, as the process's signals see it. */
export interface Stoppable {
  /** Stops gracefully. Repeatable, and never rejects. */
  close(): Promise<void>;
  /** Ends the wait for callers to learn of the withdrawal. */
  skipDrain(): void;
  /** Ends every wait. */
  hurry(): void;
  /** Closes what the app would have closed itself, had it handled the signal. Never rejects. */
  beforeExit(): Promise<void>;
  /** Says why the process outlives the signal. */
  warnOfLingering(signal: Signal): void;
}

/** These ask a process to stop, whoever else listens for them. */
const STOP_SIGNALS: readonly Signal[] = ['SIGTERM', 'SIGINT'];
/** These end a process by default, but an app that listens for one gives it another meaning, such as "reload". */
const FATAL_SIGNALS: readonly Signal[] = ['SIGHUP', 'SIGUSR2', 'SIGQUIT', 'SIGALRM', 'SIGXCPU', 'SIGPWR', 'SIGBREAK'];
/** Terminals, systemd and PM2 signal a whole process tree, in which npm and other launchers pass the signal on again. */
const ECHO_MS = 500;
const BEFORE_EXIT_MS = 1000;
const LINGER_MS = 3000;

/** Closes `app` on any of `signals`, or by default on all of the above, until the returned function is called. */
export function closeOnSignals(app: Stoppable, signals: readonly Signal[] | false | undefined): () => void {
  if (signals === false || signals?.length === 0) return () => {};
  const subscription = { stop: signals ?? STOP_SIGNALS, fatal: signals ? [] : FATAL_SIGNALS };
  return processWide('signals', () => new SignalHandler()).add(app, subscription);
}

interface Subscription {
  readonly stop: readonly Signal[];
  readonly fatal: readonly Signal[];
}

/** One handler serves every app of the process, so that the process exits only after the last has closed. */
class SignalHandler {
  readonly #apps = new Map<Stoppable, Subscription>();
  #listensFor: Signal[] = [];
  #first: { readonly signal: Signal; readonly at: number } | undefined;
  #isExiting = false;

  add(app: Stoppable, subscription: Subscription): () => void {
    this.#apps.set(app, subscription);
    this.#updateListeners();
    return () => {
      this.#apps.delete(app);
      if (this.#isExiting) return;
      this.#updateListeners();
      if (this.#apps.size === 0) this.#first = undefined;
    };
  }

  #updateListeners(): void {
    const wanted = new Set([...this.#apps.values()].flatMap(({ stop, fatal }) => [...stop, ...fatal]));
    for (const signal of this.#listensFor) if (!wanted.has(signal)) process.off(signal, this.#onSignal);
    for (const signal of wanted) {
      // This listener goes first, to count the app's own `once` handlers before they remove themselves.
      if (!this.#listensFor.includes(signal)) process.prependListener(signal, this.#onSignal);
    }
    this.#listensFor = [...wanted];
    cluster.worker?.off('disconnect', this.#onDisconnect);
    if (wanted.size > 0) cluster.worker?.on('disconnect', this.#onDisconnect);
  }

  readonly #onSignal = (signal: Signal): void => {
    const mayExit = !hasOwnHandler(signal);
    const subscribers = (kind: keyof Subscription): Stoppable[] =>
      [...this.#apps].filter(([, subscription]) => subscription[kind].includes(signal)).map(([app]) => app);
    const stopped = subscribers('stop');
    const apps = mayExit ? [...stopped, ...subscribers('fatal')] : stopped;
    const isStopRequest = stopped.length > 0 || (this.#isExiting && STOP_SIGNALS.includes(signal));
    if (apps.length === 0 && !isStopRequest) return;

    const first = this.#first;
    this.#first ??= { signal, at: performance.now() };
    const isEcho = first?.signal === signal && performance.now() - first.at < ECHO_MS;
    if (first && isStopRequest && !isEcho) {
      if (mayExit) process.exit(128 + constants.signals[signal]);
      for (const app of apps) app.hurry();
    }
    const isCtrlC = signal === 'SIGINT' && (process.stdin.isTTY || process.stdout.isTTY);
    if (isCtrlC) for (const app of apps) app.skipDrain();

    if (mayExit) return void this.#closeAndExit(apps, isStopRequest ? undefined : signal);
    void Promise.all(apps.map((app) => app.close())).then(() => {
      // The timer does not hold the process open, so it fires only if something else does.
      if (!first) systemClock.after(LINGER_MS, () => apps[0]?.warnOfLingering(signal));
    });
  };

  /** Node ends a cluster worker at once when its primary dies, as on Ctrl-C, which would leave the worker listed. */
  readonly #onDisconnect = (): void => {
    const { worker } = cluster;
    if (!worker || worker.exitedAfterDisconnect) return;
    worker.exitedAfterDisconnect = true;
    const apps = [...this.#apps.keys()];
    // The port has gone with the primary.
    for (const app of apps) app.skipDrain();
    void this.#closeAndExit(apps);
  };

  /** With `signal`, the process ends by that signal, as its sender expects. Otherwise it exits as after any work. */
  async #closeAndExit(apps: readonly Stoppable[], signal?: Signal): Promise<void> {
    const closed = Promise.all(apps.map((app) => app.close()));
    if (this.#isExiting) return;
    this.#isExiting = true;
    await closed;
    await wait(systemClock, BEFORE_EXIT_MS, undefined, Promise.all(apps.map((app) => app.beforeExit())));
    // A turn passes, so that whoever awaits `close()` sees it resolve.
    await new Promise(setImmediate);
    if (!signal) process.exit();
    process.off(signal, this.#onSignal);
    // Windows cannot raise these signals, and the first process of a container does not die of them.
    if (process.platform !== 'win32') process.kill(process.pid, signal);
    await wait(systemClock, ECHO_MS);
    process.exit(128 + constants.signals[signal]);
  }
}

function hasOwnHandler(signal: Signal): boolean {
  const others = process.listenerCount(signal) - 1;
  const isSharedWithSignalExit = [...STOP_SIGNALS, ...FATAL_SIGNALS].includes(signal) && signal !== 'SIGBREAK';
  return others > (isSharedWithSignalExit ? signalExitCopies() : 0);
}

/** Many libraries load signal-exit 3 or 4. Its listeners leave the exit to any other, so they are not the app's own. */
function signalExitCopies(): number {
  const emitters: ({ count?: number } | undefined)[] = [
    Reflect.get(process, '__signal_exit_emitter__'),
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
  ];
  return emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
}
