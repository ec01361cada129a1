import { constants } from 'node:os';
import { systemClock, wait } from '../../core/index.ts';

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
}

/** npm and other launchers pass on a Ctrl-C that the terminal has already sent to the whole process group. */
const ECHO_MS = 500;
const BEFORE_EXIT_MS = 1000;

/** One listener a signal serves every app of the process, so that it exits only after the last has closed. */
const signalsOf = new Map<Stoppable, readonly NodeJS.Signals[]>();
let firstSignalAt: number | undefined;

/** Closes `app` on any of `signals`, until the returned function is called. */
export function closeOnSignals(app: Stoppable, signals: readonly NodeJS.Signals[]): () => void {
  // First in line, to count the app's own `once` handlers before they remove themselves.
  for (const signal of signals) if (appsFor(signal).length === 0) process.prependListener(signal, onSignal);
  signalsOf.set(app, signals);
  return () => {
    signalsOf.delete(app);
    for (const signal of signals) if (appsFor(signal).length === 0) process.off(signal, onSignal);
    if (signalsOf.size === 0) firstSignalAt = undefined;
  };
}

function appsFor(signal: NodeJS.Signals): Stoppable[] {
  return [...signalsOf].filter(([, signals]) => signals.includes(signal)).map(([app]) => app);
}

function onSignal(signal: NodeJS.Signals): void {
  const apps = appsFor(signal);
  const mayExit = !hasOwnHandler(signal);
  const isCtrlC = signal === 'SIGINT' && (process.stdin.isTTY || process.stdout.isTTY);

  if (firstSignalAt !== undefined) {
    if (isCtrlC && performance.now() - firstSignalAt < ECHO_MS) return;
    if (mayExit) process.exit(128 + constants.signals[signal]);
    for (const app of apps) app.hurry();
  }
  firstSignalAt ??= performance.now();
  if (isCtrlC) for (const app of apps) app.skipDrain();
  const closed = Promise.all(apps.map((app) => app.close()));
  if (mayExit) void closed.then(() => exitAfter(apps));
}

async function exitAfter(apps: readonly Stoppable[]): Promise<void> {
  await wait(systemClock, BEFORE_EXIT_MS, undefined, Promise.all(apps.map((app) => app.beforeExit())));
  // A turn later, so that whoever awaits `close()` sees it resolve.
  setImmediate(() => process.exit());
}

function hasOwnHandler(signal: NodeJS.Signals): boolean {
  const others = process.listenerCount(signal) - 1;
  return others > (['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'].includes(signal) ? signalExitCopies() : 0);
}

/** Many libraries load the signal-exit package. Its listeners leave the exit to ours, so they are not the app's own. */
function signalExitCopies(): number {
  const emitters: ({ count?: number } | undefined)[] = [
    Reflect.get(globalThis, Symbol.for('signal-exit: emitter')),
    Reflect.get(process, '__signal_exit_emitter__'),
  ];
  return emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
}
