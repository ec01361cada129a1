// Reads eureka-js-client's configuration: its defaults, its two files and the constructor's argument.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, type YAMLError } from 'yaml';
import { RibbonError } from '../../core/index.ts';
import { messageOf, nearest } from '../../plugins/kit/index.ts';
import type { EurekaClient, MergedConfig } from './types.ts';

type Section = Record<string, unknown>;

const DEFAULTS = {
  heartbeatInterval: 30_000,
  registryFetchInterval: 30_000,
  maxRetries: 3,
  requestRetryDelay: 500,
  fetchRegistry: true,
  filterUpInstances: true,
  servicePath: '/eureka/v2/apps/',
  ssl: false,
  useDns: false,
  preferSameZone: true,
  clusterRefreshInterval: 300_000,
  fetchMetadata: true,
  registerWithEureka: true,
  useLocalMetadata: false,
  preferIpAddress: false,
};

const KNOWN_KEYS = {
  '': 'instance eureka requestMiddleware shouldUseDelta logger cwd filename',
  'eureka.': `${Object.keys(DEFAULTS).join(' ')} host port serviceUrls availabilityZones ec2Region waitForRegistry`,
  'instance.':
    'app instanceId hostName ipAddr port securePort vipAddress secureVipAddress dataCenterInfo metadata leaseInfo ' +
    'homePageUrl statusPageUrl healthCheckUrl secureHealthCheckUrl appGroupName asgName status overriddenstatus ' +
    'overriddenStatus countryId sid isCoordinatingDiscoveryServer lastUpdatedTimestamp lastDirtyTimestamp actionType',
};

/** Throws a `TypeError` for what is missing, as eureka-js-client does. */
export function loadConfig({ logger, ...given }: EurekaClient.EurekaConfig): MergedConfig {
  const base = join(given.cwd || process.cwd(), given.filename || 'eureka-client');
  const environment = process.env.EUREKA_ENV || process.env.NODE_ENV || 'development';
  const requestMiddleware: MergedConfig['requestMiddleware'] = (request, done) => done(request);
  const defaults = { requestMiddleware, eureka: DEFAULTS, instance: {} };
  const layers = [defaults, readYaml(`${base}.yml`), readYaml(`${base}-${environment}.yml`), given];
  const config = { ...(layers.reduce(merged, {}) as MergedConfig), ...(logger && { logger }) };

  for (const section of ['eureka', 'instance'] as const) {
    if (!isSection(config[section])) throw new TypeError(`The "${section}" config value must be an object.`);
  }
  const required = isOn(config.eureka.registerWithEureka)
    ? (['app', 'vipAddress', 'port', 'dataCenterInfo'] as const)
    : [];
  const missing = required.find((key) => !config.instance[key]);
  if (missing) throw new TypeError(`Missing "instance.${missing}" config value.`);
  if (typeof config.requestMiddleware !== 'function') throw new TypeError('requestMiddleware must be a function');
  if (isOn(config.eureka.useDns) && !config.eureka.ec2Region) {
    throw new TypeError('Missing "eureka.ec2Region" config value, which "eureka.useDns" needs.');
  }
  return config;
}

/** A flag, which is text when it comes from an environment variable. */
export function isOn(flag: unknown): boolean {
  return typeof flag === 'string' ? !/^\s*(false|0)?\s*$/i.test(flag) : Boolean(flag);
}

/** A warning for each key that has no effect. */
export function unknownKeys(config: MergedConfig): RibbonError[] {
  const sections = [
    ['', config],
    ['eureka.', config.eureka],
    ['instance.', config.instance],
  ] as const;
  const known = sections.flatMap(([prefix]) => KNOWN_KEYS[prefix].split(' ').map((key) => prefix + key));
  return sections.flatMap(([prefix, section]) =>
    Object.keys(section)
      .filter((key) => !known.includes(prefix + key))
      .map((key) => {
        const meant = known.find((name) => name.split('.').at(-1) === key) ?? nearest(prefix + key, known);
        const message = `"${prefix}${key}" is not a setting of eureka-js-client, and is ignored.`;
        return new RibbonError('ERR_SETTING_IGNORED', meant ? `${message} Did you mean "${meant}"?` : message);
      }),
  );
}

function readYaml(path: string): Section {
  let text = '';
  try {
    text = readFileSync(path, 'utf8').replace(/\r\n?/g, '\n');
    // With "prettyErrors", a message would quote the line, which may hold a password.
    const document: unknown = parse(text, { merge: true, prettyErrors: false, logLevel: 'error' }) ?? {};
    if (!isSection(document)) throw new Error('it must hold keys, such as "eureka" and "instance"');
    return document;
  } catch (error) {
    const { code, pos } = error as { code?: string; pos?: YAMLError['pos'] };
    if (code === 'ENOENT' || code === 'ENOTDIR') return {};
    const line = pos ? ` at line ${text.slice(0, pos[0]).split('\n').length}` : '';
    const message = `Error loading YAML configuration file: ${path}${line}: ${messageOf(error)}`;
    throw new RibbonError('ERR_CONFIG_UNREADABLE', message);
  }
}

/** A deep copy of `over`, on top of `under`. A list replaces a list, and an empty section keeps what is under it. */
function merged(under: unknown, over: unknown): unknown {
  if (over === undefined || (over === null && isSection(under))) return under;
  if (Array.isArray(over)) return [...over];
  if (!isSection(over)) return over;
  const entries = new Map(Object.entries(isSection(under) ? under : {}));
  for (const [key, value] of Object.entries(over)) entries.set(key, merged(entries.get(key), value));
  return Object.fromEntries(entries);
}

function isSection(value: unknown): value is Section {
  return Object.prototype.toString.call(value) === '[object Object]';
}
