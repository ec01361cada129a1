import { inject, injectable } from 'tsyringe';
import type { Choose, IRule, Server, ServiceContext } from 'ribbonkit';
import { Flags } from './flags.ts';

/** Calls the release that the flags name, and any other when none of it is left to try. */
@injectable()
export class ReleaseRule implements IRule {
  constructor(@inject(Flags) private readonly flags: Flags) {}

  prepare(servers: readonly Server[], context: ServiceContext): Choose {
    return () => {
      const release = this.flags.releases.get(context.service);
      const wanted = servers.filter((server) => server.metadata.release === release);
      const candidates = wanted.length > 0 ? wanted : servers;
      return candidates[Math.floor(context.random() * candidates.length)];
    };
  }
}
