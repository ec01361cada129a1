import { constants } from 'node:os';
import * as v from 'valibot';
import { checkOptions, duration, matching, optionsSchema } from '../../plugins/shared/options.ts';
import { httpSchema } from '../http/options.ts';
import { instanceEntries } from '../ribbon/instance-options.ts';
import type { RegistrationOptions } from './types.ts';

const { boundAddress: _fromTheServer, signal: _fromClose, ...instance } = instanceEntries;

export function checkRegistrationOptions(given: RegistrationOptions): void {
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

function areSignals(value: unknown): boolean {
  const canBeCaught = (name: string): boolean => Object.hasOwn(constants.signals, name) && !/KILL|STOP/.test(name);
  return value === false || (Array.isArray(value) && value.every(canBeCaught));
}
