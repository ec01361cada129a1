import type { IRule, ServerList, ServerListFilter } from '../../../core/index.ts';
import { defined } from '../../../core/settings.ts';
import type { EurekaListOptions } from '../../../plugins/eureka/options.ts';
import { subset, zoneAffinity, zonePreference } from '../../../plugins/filters/index.ts';
import { httpPing } from '../../../plugins/pings/index.ts';
import * as rules from '../../../plugins/rules/index.ts';
import { polling } from '../../../plugins/updaters/index.ts';
import type { ServiceOptions } from '../../ribbon/types.ts';
import {
  decimal,
  flag,
  integer,
  listOf,
  milliseconds,
  millisecondsOrZero,
  path,
  port,
  seconds,
  servers,
  text,
} from './formats.ts';
import { readRetries } from './retries.ts';
import { alike, ifAny, type Section } from './section.ts';

export const RIBBON = 'ribbon';

/** Ribbon was an HTTP client too. */
const HTTP_CLIENT_KEYS = [
  'EnableConnectionPool',
  'MaxConnectionsPerHost',
  'MaxTotalConnections',
  'MaxHttpConnectionsPerHost',
  'MaxTotalHttpConnections',
  'ConnectionManagerTimeout',
  'ConnIdleEvictTimeMilliSeconds',
  'PoolKeepAliveTime',
  'PoolKeepAliveTimeUnits',
  'ReceiveBufferSize',
  'SendBufferSize',
  'Linger',
  'FollowRedirects',
  'GZipPayload',
  'EnableGZIPContentEncodingFilter',
  'RequestIdHeaderName',
  'ProxyHost',
  'ProxyPort',
  'KeyStore',
  'KeyStorePassword',
  'TrustStore',
  'TrustStorePassword',
  'IsClientAuthRequired',
  'IsHostnameValidationRequired',
  'CustomSSLSocketFactoryClassName',
];

/** Makes a list of the Eureka plugin's. */
export type EurekaList = (options: EurekaListOptions) => ServerList;

/** `ribbon.*` or `<service>.ribbon.*` as a service's options. */
export function readRibbonKeys(ribbon: Section, eurekaList: EurekaList): ServiceOptions {
  acceptTheRest(ribbon);
  const refreshMs = ribbon.get('ServerListRefreshInterval', milliseconds);
  const primePath = ribbon.get('PrimeConnectionsURI', path) ?? '/';
  const pingsUrl = ribbon.pick('NFLoadBalancerPingClassName', {
    PingUrl: true,
    NIWSDiscoveryPing: false,
    DummyPing: false,
    NoOpPing: false,
  });
  return defined({
    ...readList(ribbon, eurekaList),
    filters: readFilters(ribbon),
    rule: readRule(ribbon),
    ping: pingsUrl ? httpPing() : undefined,
    pingIntervalMs: ribbon.get('NFLoadBalancerPingInterval', seconds),
    pingTimeoutMs: ribbon.get('NFLoadBalancerMaxTotalPingTime', seconds),
    prime: ribbon.get('EnablePrimeConnections', flag) ? httpPing({ path: primePath, status: 'any' }) : undefined,
    updater: refreshMs ? polling({ intervalMs: refreshMs }) : undefined,
    attemptTimeoutMs: ribbon.get('ReadTimeout', millisecondsOrZero) || undefined,
    retry: readRetries(ribbon, {
      sameServer: 'MaxAutoRetries',
      nextServer: 'MaxAutoRetriesNextServer',
      nonIdempotent: 'OkToRetryOnAllOperations',
      statuses: 'retryableStatusCodes',
    }),
  });
}

function readRule(ribbon: Section): IRule | undefined {
  const intervalMs = ribbon.get('ServerWeightTaskTimerInterval', milliseconds);
  const busyAt = ribbon.get('ActiveConnectionsLimit', integer(1));
  return ribbon.pick<() => IRule>('NFLoadBalancerRuleClassName', {
    RoundRobinRule: rules.roundRobin,
    RetryRule: rules.roundRobin,
    RandomRule: rules.random,
    BestAvailableRule: rules.bestAvailable,
    ZoneAvoidanceRule: rules.zoneAvoidance,
    AvailabilityFilteringRule: () => rules.availabilityFiltering({ busyAt }),
    WeightedResponseTimeRule: () => rules.weightedResponseTime({ intervalMs }),
    ResponseTimeWeightedRule: () => rules.weightedResponseTime({ intervalMs }),
  })?.();
}

function readFilters(ribbon: Section): ServerListFilter[] | undefined {
  const size = ribbon.get('ServerListSubsetFilter.size', integer(1));
  const affinity = {
    exclusive: ribbon.get('EnableZoneExclusivity', flag),
    maxLoadPerServer: ribbon.get('zoneAffinity.maxLoadPerServer', decimal(1_000_000)),
    // The misspelling is Ribbon's.
    maxUnavailableShare: ribbon.get('zoneAffinity.maxBlackOutServesrPercentage', decimal(1)),
    minServers: ribbon.get('zoneAffinity.minAvailableServers', integer(1)),
  };
  const staysInZone = ribbon.get('EnableZoneAffinity', flag) || affinity.exclusive;
  const chosen = ribbon.pick<() => ServerListFilter[]>('NIWSServerListFilterClassName', {
    ZoneAffinityServerListFilter: () => [],
    ZonePreferenceServerListFilter: () => [zonePreference()],
    ServerListSubsetFilter: () => [subset({ size })],
  });
  const filters = [...(staysInZone ? [zoneAffinity(affinity)] : []), ...(chosen?.() ?? [])];
  return filters.length > 0 ? filters : undefined;
}

function readList(ribbon: Section, eurekaList: EurekaList): Pick<ServiceOptions, 'servers' | 'list'> {
  const listed = ribbon.get('listOfServers', servers);
  const secure = ribbon.get('IsSecure', flag);
  const [plainPort, securePort] = [ribbon.get('Port', port), ribbon.get('SecurePort', port)];
  const eurekaOptions = ifAny({
    vipAddresses: ribbon.get('DeploymentContextBasedVipAddresses', listOf(text)),
    combine: ribbon.get('PrioritizeVipAddressBasedServers', flag) === false || undefined,
    secure,
    useIpAddress: ribbon.get('UseIPAddrForServer', flag),
    port: ribbon.get('ForceClientPortConfiguration', flag) ? (secure ? securePort : plainPort) : undefined,
    region: ribbon.get('TargetRegion', text),
  });
  const eurekaIsOn = ribbon.get('eureka.enabled', flag);
  const classUsesEureka = ribbon.pick('NIWSServerListClassName', {
    ConfigurationBasedServerList: false,
    DiscoveryEnabledNIWSServerList: true,
    DomainExtractingServerList: true,
  });
  if (classUsesEureka ?? (!listed && eurekaIsOn !== false)) return { list: eurekaOptions && eurekaList(eurekaOptions) };
  return {
    servers: (listed ?? []).map((address) => (secure ? address.replace(/^(?!https?:\/\/)/i, 'https://') : address)),
  };
}

function acceptTheRest(ribbon: Section): void {
  ribbon.needless([
    'NFLoadBalancerClassName',
    'http.client.enabled',
    'httpclient.enabled',
    'okhttp.enabled',
    'restclient.enabled',
    'AppName',
    'Version',
    'ClientClassName',
    'InitializeNFLoadBalancer',
    'NFLoadBalancerStatsClassName',
    'PoolMaxThreads',
    'PoolMinThreads',
    'ConnectionPoolCleanerTaskEnabled',
    'ConnectionCleanerRepeatInterval',
    'StaleCheckingEnabled',
    'IgnoreUserTokenInConnectionPoolForSecureClient',
  ]);
  // Eureka's change notices always run beside polling.
  ribbon.pick('ServerListUpdaterClassName', {
    PollingServerListUpdater: true,
    EurekaNotificationServerListUpdater: true,
  });
  ribbon.unsupported({
    ConnectTimeout: 'Give loadBalanced() the option connectTimeoutMs.',
    ...alike(HTTP_CLIENT_KEYS, 'Set it on your HTTP client or its agent.'),
    ...alike(
      ['RequestSpecificRetryOn', 'BackoffTimeout', 'BackoffInterval'],
      'Retries follow MaxAutoRetries and its kin, within a budget. Remove the key.',
    ),
    ...alike(
      ['EnableMarkingServerDownOnReachingFailureLimit', 'ServerDownFailureLimit', 'ServerDownStatWindowInMillis'],
      'Give the service the option "ejection" in code.',
    ),
    ...alike(
      [
        'PrimeConnectionsClassName',
        'MaxRetriesPerServerPrimeConnection',
        'MaxTotalTimeToPrimeConnections',
        'MinPrimeConnectionsRatio',
      ],
      'Give the service the option "prime" in code.',
    ),
    ...alike(['VipAddress', 'VipAddressResolverClassName'], 'Set DeploymentContextBasedVipAddresses.'),
    RulePredicateClasses: 'Give the service "filters" in code.',
    'secure-ports': 'Set IsSecure, or write https:// before each server.',
  });
}
