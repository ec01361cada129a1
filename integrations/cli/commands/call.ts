import { messageOf, RibbonError } from '../../../core/index.ts';
import { eureka } from '../../../plugins/eureka/index.ts';
import { loadBalanced } from '../../fetch/index.ts';
import { createRibbon, type Ribbon, type RibbonOptions } from '../../ribbon/index.ts';
import { CallReport } from '../call-report.ts';
import { type ClientFlags, overridesOf, readsConfig, sourcesOf } from '../settings.ts';
import { counted, type Terminal } from '../terminal.ts';

export interface CallFlags extends ClientFlags {
  readonly count: number;
  readonly method: string;
  readonly header?: [string, string][];
  readonly timeoutMs: number;
}

export async function call(url: string, flags: CallFlags, terminal: Terminal): Promise<void> {
  // Held back, since an error that ends the command says the same.
  const warnings = new Set<string>();
  const logger = { warn: (message: string) => void warnings.add(message) };
  const ribbon = createRibbon({ ...(await ribbonOptionsOf(flags, terminal)), logger, eager: [] });
  const report = await makeCalls(url, flags, ribbon).finally(() => ribbon.close());

  for (const warning of warnings) terminal.warn(warning);
  if (flags.json) terminal.json(report);
  else report.print(terminal);
  if (report.failed > 0) {
    const problem = `${report.failed} of ${counted(flags.count, 'call')} failed.`;
    throw new RibbonError('ERR_CALLS_FAILED', `${problem} Check the path, and the logs of the servers listed.`);
  }
}

async function ribbonOptionsOf(flags: CallFlags, terminal: Terminal): Promise<RibbonOptions> {
  const overrides = await overridesOf(flags, terminal);
  if (!readsConfig(flags)) return { plugins: [eureka(overrides)] };
  const { resolveConfig } = await import('../../config/resolve.ts');
  const { config, warnings } = await resolveConfig({ ...sourcesOf(flags, terminal), eureka: overrides });
  for (const warning of warnings) terminal.warn(warning);
  return config.ribbon;
}

async function makeCalls(url: string, flags: CallFlags, ribbon: Ribbon): Promise<CallReport> {
  const service = new URL(url).hostname;
  const balancedFetch = loadBalanced(fetch, ribbon, { serviceOf: () => service });
  const balancer = await ribbon.balancer(service);
  // With no server at all, this throws the error that says why.
  if (balancer.listed.length === 0) balancer.choose();
  const report = new CallReport(balancer.listed);
  ribbon.on('attemptEnd', (attempt) => report.addAttempt(attempt));

  const { method, header: headers } = flags;
  for (let made = 0; made < flags.count; made++) {
    const [startedAt, signal] = [performance.now(), AbortSignal.timeout(flags.timeoutMs)];
    const ended = (result: string, ok: boolean): void => report.addCall(result, ok, performance.now() - startedAt);
    try {
      const response = await balancedFetch(url, { method, headers, signal, redirect: 'manual' });
      await response.body?.pipeTo(new WritableStream());
      ended(String(response.status), response.status < 400);
    } catch (error) {
      ended(signal.aborted ? 'timeout' : causeOf(error), false);
    }
  }
  return report;
}

/** Node's fetch says only "fetch failed", and keeps the reason in `cause`. */
function causeOf(error: unknown): string {
  if (error instanceof RibbonError) return error.code;
  const cause = (error as Error).cause ?? error;
  return (cause as NodeJS.ErrnoException).code ?? messageOf(cause);
}
