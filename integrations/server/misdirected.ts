import type { IncomingMessage } from 'node:http';
import { hostname } from 'node:os';
import { isMisdirected, TARGET_HEADER } from '../http/identity.ts';
import { json } from './answers.ts';
import { processWide } from './process-wide.ts';
import type { Answer, NodeRequest, RegistrationOptions } from './types.ts';

/** Turns away calls that were meant for another app, which had this address before. */
export class IdentityCheck {
  /** One server may go by several names, so every registration of the process counts. */
  readonly #residents = processWide('residents', () => ({
    names: new Set<string>(),
    hosts: new Set(['localhost', hostname()]),
  }));

  constructor({ name, host }: RegistrationOptions) {
    this.#residents.names.add(name);
    if (host) this.#residents.hosts.add(host);
  }

  refusalOf(request: NodeRequest): Answer | undefined {
    const target = request.headers[TARGET_HEADER];
    if (typeof target !== 'string' || !isMisdirected(request as IncomingMessage, this.#residents)) return undefined;
    const headers = { [TARGET_HEADER]: target, ...(request.httpVersionMajor < 2 && { connection: 'close' }) };
    return json(421, { error: 'This address belongs to another app now. The request was not run.' }, headers);
  }
}
