import type { TLSSocket } from 'node:tls';
import { printable } from '../../core/index.ts';
import type { InstanceKey } from '../../plugins/eureka/protocol/index.ts';
import type { Call } from './http/exchange.ts';
import type { Settings } from './options.ts';

/** Logs a write that has been made. `action` reads as in "alice cancelled", with the instance as its object. */
export type Audit = (call: Call, action: string, instance: InstanceKey) => void;

/** The audit log goes to the logger's `info`. Without a logger, a registry that has `users` prints it to stderr. */
export function auditLog(settings: Settings): Audit {
  return (call, action, { app, id }) => {
    const line = printable(`Audit: ${authorOf(call)} ${action} ${JSON.stringify(id)} of ${JSON.stringify(app)}.`);
    try {
      if (settings.logger) settings.logger.info?.(line);
      else if (settings.users.length > 0) console.error('ribbonkit: %s %s', new Date().toISOString(), line);
    } catch {
      // The write has been made, so a logger that throws must not turn its reply into an error.
    }
  };
}

function authorOf({ user, request: { socket } }: Call): string {
  const holder = (socket as Partial<TLSSocket>).getPeerCertificate?.()?.subject?.CN;
  const unnamed = holder ? `certificate ${JSON.stringify(holder)}` : 'anonymous';
  return `${user.name === undefined ? unnamed : `user ${JSON.stringify(user.name)}`} at ${socket.remoteAddress}`;
}
