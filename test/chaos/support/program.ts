import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../support/net.ts';

const PATIENCE_MS = 120_000;

/** Waits for a condition, at a pace that leaves the processor to the programs. The limit only ends a hang. */
export function eventually(what, condition, pauseMs = 50) {
  return until(async () => (await condition()) || sleep(pauseMs, false), what, PATIENCE_MS);
}

/** One of the programs in ../programs, in a process of its own. They run the built package. */
export class Program {
  /** All that it has reported, in order. */
  reports = [];
  output = '';
  /** Its exit code or fatal signal, once it has ended. */
  end;
  /** Whether the test has asked it to end. */
  isDoomed = false;
  #child;
  #answers = new Map();
  #asked = 0;

  constructor(kind, settings) {
    this.id = settings.id;
    this.#child = fork(join(import.meta.dirname, `../programs/${kind}.js`), [JSON.stringify(settings)], {
      execArgv: ['--expose-gc'],
      // No variable is passed on, so no proxy is either.
      env: {},
      silent: true,
    });
    for (const stream of [this.#child.stdout, this.#child.stderr]) stream.on('data', (text) => (this.output += text));
    this.#child.on('message', (message) => {
      if (message.type === 'answer') this.#answers.get(message.ask)(message.value);
      else this.reports.push(message);
    });
    this.exited = once(this.#child, 'close').then(([code, signal]) => (this.end = code ?? signal));
  }

  /** Resolves once it takes commands, with `readyAt` and what it said of itself, such as its `port`. */
  async ready() {
    const isReady = () => this.reported('ready')[0] ?? this.end !== undefined;
    const { at, port, url } = await eventually(`${this.id} to start`, isReady);
    if (!at) throw new Error(`${this.id} ended with ${this.end} as it started`);
    return Object.assign(this, { readyAt: at, port, url });
  }

  reported(type) {
    return this.reports.filter((report) => report.type === type);
  }

  /** Waits until it has warned with this code. */
  async warns(code) {
    await eventually(`${this.id} to warn of ${code}`, () => this.reported('warning').some((it) => it.code === code));
  }

  ask(command, ...args) {
    const ask = ++this.#asked;
    return new Promise((resolve, reject) => {
      const fail = (why) => reject(new Error(`${this.id} did not answer "${command}": ${why}`));
      const timer = setTimeout(fail, PATIENCE_MS, 'it hangs').unref();
      this.#answers.set(ask, (value) => (clearTimeout(timer), this.#answers.delete(ask), resolve(value)));
      void this.exited.then((end) => fail(`it ended with ${end}`));
      this.#child.send({ ask, command, args }, () => {});
    });
  }

  freeze() {
    this.#child.kill('SIGSTOP');
  }

  thaw() {
    this.#child.kill('SIGCONT');
  }

  /** SIGTERM, as in a deployment. Resolves with its exit code. */
  stop(signal = 'SIGTERM') {
    this.isDoomed = true;
    this.#child.kill(signal);
    return this.exited;
  }

  kill() {
    return this.stop('SIGKILL');
  }
}
