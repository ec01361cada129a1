import * as v from 'valibot';
import type { Awaitable } from '../../core/index.ts';
import {
  addressRangeSchema,
  checkOptions,
  duration,
  flag,
  invalidOption,
  isHttpUrl,
  matching,
  optionsSchema,
  text,
  type Tls,
  tlsSchema,
} from '../kit/index.ts';

/** Options of `consul`. */
export interface ConsulOptions {
  /** The agent's URL. Default `http://127.0.0.1:8500`. */
  readonly url?: string | undefined;
  /** An ACL token, or a function that gives one for each request. Default: none. */
  readonly token?: string | (() => Awaitable<string>) | undefined;
  /** For an `https` URL, as for `tls.connect`: contents, not paths. Default: Node's own authorities. */
  readonly tls?: Tls;
  /** The data centre in which services are looked up. Default: the agent's own. */
  readonly datacenter?: string | undefined;
  /** The limit for one request, beyond the time for which it asks the agent to wait. Default 8000. */
  readonly requestTimeoutMs?: number;
  /** `false` only looks services up. Default true. */
  readonly register?: boolean;
  /** The tags of every instance that this plugin registers. Default: none. */
  readonly tags?: readonly string[];
  /** Advertises this machine's address in the range, such as `192.168.4.0/24`. Default: none. */
  readonly addressRange?: string | undefined;
  /** How often an instance's check is renewed. Default 10000. */
  readonly heartbeatIntervalMs?: number;
  /** The check's TTL: how long a silent instance goes on passing. Default: three heartbeats. */
  readonly leaseDurationMs?: number;
}

/** Options of the Consul plugin's `list`. */
export interface ConsulListOptions {
  /** The service's name in Consul. Default: the name that it is called by. */
  readonly service?: string | undefined;
  /** Takes only the instances that have all these tags. Default: every instance. */
  readonly tags?: readonly string[];
  /** Default: the plugin's. */
  readonly datacenter?: string | undefined;
}

export type ConsulSettings = ConsulOptions &
  Required<Pick<ConsulOptions, 'requestTimeoutMs' | 'heartbeatIntervalMs' | 'leaseDurationMs'>> & { url: string };

export const isToken = (value: unknown): value is string => typeof value === 'string' && /^[!-~]+$/.test(value.trim());

const tags = v.optional(v.array(text, 'a list of tags'));

const schema = optionsSchema({
  url: v.optional(
    matching<string>(
      'an http or https URL with no credentials or query, such as "http://127.0.0.1:8500"',
      (value) => isHttpUrl(value) && !/[@?#]/.test(value),
    ),
    'http://127.0.0.1:8500',
  ),
  token: v.optional(
    matching<ConsulOptions['token']>(
      'a token, or a function that gives one',
      (value) => isToken(value) || typeof value === 'function',
    ),
  ),
  tls: v.optional(tlsSchema),
  datacenter: v.optional(text),
  requestTimeoutMs: v.optional(duration(), 8000),
  register: v.optional(flag),
  tags,
  addressRange: v.optional(addressRangeSchema),
  heartbeatIntervalMs: v.optional(duration(), 10_000),
  leaseDurationMs: v.optional(duration()),
});

export const listSchema = optionsSchema({
  service: v.optional(text),
  tags,
  datacenter: v.optional(text),
});

export function settingsOf(given: ConsulOptions): ConsulSettings {
  const checked = checkOptions('consul', schema, given);
  const { heartbeatIntervalMs, leaseDurationMs = 3 * heartbeatIntervalMs } = checked;
  if (leaseDurationMs <= heartbeatIntervalMs) {
    const problem = `option "leaseDurationMs" must be longer than "heartbeatIntervalMs" (${heartbeatIntervalMs}), or the check fails between heartbeats.`;
    throw invalidOption('consul', problem);
  }
  return { ...checked, leaseDurationMs, url: checked.url.trim().replace(/(\/v1)?\/*$/, '') };
}
