import { Counter, Histogram } from 'prom-client';
import type { Outcome } from '../../core/calls.ts';
import type { RibbonEvents } from '../../core/events.ts';
import type { Ribbon } from '../ribbon/types.ts';
import type { Define } from './define.ts';
import { type Labels, NO_SERVER, UNKNOWN_SERVICE } from './labels.ts';

const OUTCOMES: readonly Outcome[] = ['success', 'failure', 'unsent', 'neutral'];

/** The metrics that count a ribbon's events. */
export class Counters {
  readonly #labels: Labels;
  readonly #calls: Counter;
  readonly #duration: Histogram;
  readonly #attempts: Counter;
  readonly #retries: Counter;
  readonly #hedges: Counter;
  readonly #ejections: Counter;

  constructor(define: Define, labels: Labels, buckets: readonly number[]) {
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      new Counter({ ...define(name, help), labelNames: ['service', ...labelNames] });
    this.#labels = labels;
    this.#calls = counter('calls_total', 'Calls, by how their last attempt went.', 'outcome');
    this.#attempts = counter('attempts_total', 'Attempts on each server, by how they went.', 'server', 'outcome');
    this.#retries = counter('retries_total', 'Attempts after the first of a call, other than hedges.');
    this.#hedges = counter('hedges_total', 'Second copies sent of slow calls.');
    this.#ejections = counter('ejections_total', 'Times that a failing server was set aside.', 'server');
    this.#duration = new Histogram({
      ...define('call_duration_seconds', 'How long calls took, retries included.'),
      labelNames: ['service'],
      buckets: [...buckets],
    });
  }

  /** Counts until the function returned is called. */
  follow(ribbon: Ribbon): () => void {
    const labels = this.#labels;
    const on = <Name extends keyof RibbonEvents>(
      name: Name,
      listener: (event: RibbonEvents[Name]) => void,
    ): (() => void) => {
      ribbon.on(name, listener);
      return () => ribbon.off(name, listener);
    };
    for (const { name, servers } of ribbon.snapshot().services) this.#list(name, servers);
    const subscriptions = [
      on('attemptStart', ({ service, number, hedge }) => {
        if (number > 1) (hedge ? this.#hedges : this.#retries).inc({ service: labels.service(service) });
      }),
      on('attemptEnd', ({ service, server, outcome }) => {
        this.#attempts.inc({ ...labels.server(service, server.id), outcome });
      }),
      on('callEnd', ({ service: name, outcome, durationMs }) => {
        const service = labels.service(name);
        this.#calls.inc({ service, outcome });
        this.#duration.observe({ service }, durationMs / 1000);
      }),
      on('serverEjected', ({ service, server }) => this.#ejections.inc(labels.server(service, server.id))),
      on('serversChanged', ({ service, listed }) => this.#list(service, listed)),
      on('serviceDropped', ({ service }) => this.#drop(service)),
    ];
    return () => subscriptions.forEach((unsubscribe) => unsubscribe());
  }

  #list(service: string, servers: readonly { readonly id: string }[]): void {
    this.#forgetServers(service, this.#labels.list(service, servers));
    if (this.#labels.service(service) === UNKNOWN_SERVICE) return;
    // A series that first appears at 1 hides that first event from rate().
    for (const outcome of OUTCOMES) this.#calls.inc({ service, outcome }, 0);
    this.#retries.inc({ service }, 0);
  }

  #drop(service: string): void {
    if (this.#labels.service(service) === UNKNOWN_SERVICE) return;
    this.#forgetServers(service, [...this.#labels.drop(service), NO_SERVER]);
    for (const outcome of OUTCOMES) this.#calls.remove({ service, outcome });
    for (const metric of [this.#duration, this.#retries, this.#hedges]) metric.remove({ service });
  }

  #forgetServers(service: string, ids: readonly string[]): void {
    for (const server of ids) {
      for (const outcome of OUTCOMES) this.#attempts.remove({ service, server, outcome });
      this.#ejections.remove({ service, server });
    }
  }
}
