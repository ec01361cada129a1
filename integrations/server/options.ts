import { constants } from 'node:os';
import * as v from 'valibot';
import { checkOptions, duration, invalidOption, matching, optionsSchema } from '../../plugins/kit/index.ts';
import { httpSchema } from '../http/options.ts';
import { checkRibbon } from '../http/router.ts';
import type { Ribbon } from '../ribbon/index.ts';
import { instanceEntries } from '../ribbon/instance-options.ts';
import type { HttpServer, RegistrationOptions } from './types.ts';

const { boundAddress: _fromTheServer, signal: _fromClose, ...instance } = instanceEntries;

export function checkRegistrationOptions(ribbon: Ribbon, given: RegistrationOptions): void {
  checkRibbon('registration', ribbon);
  const schema = optionsSchema({
    ...instance,
    port: v.optional(instance.port),
    basePath: instance.homePath,
    drainMs: v.optional(duration(0)),
    closeTimeoutMs: v.optional(duration(0)),
    signals: v.optional(matching('false, or a list of signals that can be caught, such as ["SIGTERM"]', areSignals)),
    fetch: v.optional(httpSchema),
  });
  checkOptions('registration', schema, given);
}

export function checkServer(server: HttpServer): void {
  // An express app has no `address`, and a bare TCP server no `setTimeout`.
  if (typeof server?.address === 'function' && typeof server.setTimeout === 'function') return;
  throw invalidOption('attach', 'its argument must be an http, https or http2 server, such as app.listen() returns.');
}

function areSignals(value: unknown): boolean {
  const canBeCaught = (name: string): boolean => Object.hasOwn(constants.signals, name) && !/KILL|STOP/.test(name);
  return value === false || (Array.isArray(value) && value.every(canBeCaught));
}
