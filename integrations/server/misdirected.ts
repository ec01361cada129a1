import type { IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { isMisdirected, TARGET_HEADER } from '../http/identity.ts';
import { json } from './answers.ts';
import { processWide } from './process-wide.ts';
import type { Answer, HttpServer, NodeRequest, RegistrationOptions } from './types.ts';

interface Resident {
  readonly name: string;
  /** Unknown until the app is attached. */
  port?: number | undefined;
}

/** Turns away calls that were meant for another app, which had this address before. */
export class IdentityCheck {
  /** One server may go by several names, so each registration has to know of the others. */
  readonly #residents = processWide('residents', () => new Set<Resident>());
  readonly #hosts = processWide('hosts', () => new Set(['localhost', hostname()]));
  readonly #own: Resident;
  /** Nearly every call names this very app, which needs no closer look. */
  readonly #ownPrefix: string;

  constructor({ name, host }: RegistrationOptions) {
    this.#own = { name };
    this.#ownPrefix = `${name.toLowerCase()}@`;
    this.#residents.add(this.#own);
    if (host) this.#hosts.add(host);
  }

  onAttach(server: HttpServer): void {
    this.#own.port = (server.address() as Partial<AddressInfo> | null)?.port;
    server.once('close', () => this.#residents.delete(this.#own));
  }

  refusalOf(request: NodeRequest): Answer | undefined {
    const target = request.headers[TARGET_HEADER];
    if (typeof target !== 'string' || target.startsWith(this.#ownPrefix)) return undefined;
    const residents = { names: this.#namesAt(request.socket.localPort), hosts: this.#hosts };
    if (!isMisdirected(request as IncomingMessage, residents)) return undefined;
    const headers = { [TARGET_HEADER]: target, ...(request.httpVersionMajor < 2 && { connection: 'close' }) };
    return json(421, { error: 'This address belongs to another app now. The request was not run.' }, headers);
  }

  *#namesAt(localPort: number | undefined): Iterable<string> {
    yield this.#own.name;
    for (const { name, port = localPort } of this.#residents) if (port === localPort) yield name;
  }
}
