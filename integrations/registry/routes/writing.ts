import { isFields, POLLED_HEADER } from '../../../plugins/eureka/protocol/index.ts';
import { readDocument } from '../http/body.ts';
import { type Exchange, type Handler, parameter } from '../http/exchange.ts';
import { sendEmpty } from '../http/replies.ts';
import type { Parts } from '../parts.ts';
import type { Lease } from '../store/lease.ts';
import type { Source } from '../store/writes.ts';
import { statusParameter, timestampParameter } from './parameters.ts';
import { sendInstance } from './reading.ts';
import { readRegistration } from './registration.ts';

type Write = 'register' | 'renew' | 'cancel' | 'override' | 'clearOverride' | 'mergeMetadata';

const POLLED = [POLLED_HEADER, 'true'];
const NOT_POLLED = [POLLED_HEADER, 'false'];

const sourceOf = ({ request }: Exchange): Source =>
  request.headers['x-netflix-discovery-replication'] === 'true' ? 'peer' : 'client';
const timestampOf = ({ query }: Exchange): number | undefined =>
  timestampParameter(/[?&]lastDirtyTimestamp=([^&]*)/.exec(query)?.[1]);

export function writing({ store, writes, pollers, settings }: Parts): Record<Write, Handler> {
  const answer = ({ response }: Exchange, status: number): void =>
    sendEmpty(response, status, pollers.anywhere ? POLLED : NOT_POLLED);

  /** Answers 404 if the path's instance has no lease, and otherwise 200 unless `write` has answered. */
  function onLease(write: (lease: Lease, exchange: Exchange) => void): Handler {
    return (exchange) => {
      const lease = store.leases.get(exchange.path[1]!.toUpperCase(), exchange.path[2]!);
      if (lease) write(lease, exchange);
      if (!exchange.response.headersSent) answer(exchange, lease ? 200 : 404);
    };
  }

  return {
    async register(exchange) {
      const document = await readDocument(exchange.request, settings);
      const raw = isFields(document) ? document.instance : undefined;
      writes.register(readRegistration(raw, exchange.path[1]!.toUpperCase(), store.leases), sourceOf(exchange));
      answer(exchange, 204);
    },
    renew: onLease((lease, exchange) => {
      const outcome = writes.renew(lease, timestampOf(exchange), sourceOf(exchange));
      if (outcome === 'unknown') answer(exchange, 404);
      if (outcome === 'conflict') sendInstance(exchange, 409, lease);
    }),
    cancel: onLease((lease, exchange) => writes.cancel(lease, sourceOf(exchange))),
    override: onLease((lease, exchange) => {
      const status = statusParameter('value', parameter(exchange, 'value'));
      writes.override(lease, status, sourceOf(exchange), timestampOf(exchange));
    }),
    clearOverride: onLease((lease, exchange) => {
      const status = statusParameter('value', parameter(exchange, 'value') ?? 'UNKNOWN');
      writes.clearOverride(lease, status, sourceOf(exchange), timestampOf(exchange));
    }),
    mergeMetadata: onLease((lease, { query }) => {
      const firstValues = new Map<string, string>();
      for (const [key, value] of new URLSearchParams(query)) if (!firstValues.has(key)) firstValues.set(key, value);
      writes.mergeMetadata(lease, firstValues);
    }),
  };
}
