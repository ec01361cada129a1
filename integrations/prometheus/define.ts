import type { Registry } from 'prom-client';

/** The part of a metric's configuration that is the same for all: its full name, its help and where it goes. */
export type Define = (name: string, help: string) => { name: string; help: string; registers: Registry[] };
