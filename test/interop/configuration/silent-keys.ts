/** The keys in Spring's metadata that loadConfig neither uses nor warns of, each under its reason. */
export const SILENT_KEYS = {
  'They choose the documents to read, before any key is mapped. configuration.test.ts has them.': [
    /^spring\.profiles($|\.(active|default|group|include|validate))/,
    /^spring\.config\.activate\.on-(profile|cloud-platform)$/,
    /^spring\.main\.cloud-platform$/,
  ],
  'They tune Java: its threads, pools, codecs and choice of classes.': [
    /^eureka\.client\.(cache-refresh|heartbeat)-executor-(exponential-back-off-bound|thread-pool-size)$/,
    /^eureka\.client\.(eureka-connection-idle-timeout-seconds|eureka-server-total-connections(-per-host)?)$/,
    /^eureka\.client\.(client-data-accept|(de|en)coder-name|(dollar|escape-char)-replacement|g-zip-content)$/,
    /^eureka\.client\.((jersey|restclient|webclient)\.enabled|log-delta-diff|property-resolver)$/,
    /^eureka\.instance\.(async-client-initialization|environment|host-info|inet-utils|namespace)$/,
    /^ribbon\.(AppName|Version|ClientClassName|InitializeNFLoadBalancer|NFLoadBalancer(Stats)?ClassName)$/,
    /^ribbon\.(ConnectionCleanerRepeatInterval|ConnectionPoolCleanerTaskEnabled|Pool(Max|Min)Threads)$/,
    /^ribbon\.(IgnoreUserTokenInConnectionPoolForSecureClient|StaleCheckingEnabled)$/,
    /^ribbon\.(http\.client|okhttp|restclient)\.enabled$/,
    /^spring\.cloud\.(compatibility-verifier|features|httpclientfactories|hypermedia|util)\./,
    /^spring\.cloud\.inetutils\.timeout-seconds$/,
    /^spring\.cloud\.loadbalancer\.(call-get-with-request-on-delegates|ribbon\.enabled)$/,
  ],
  'A change is always sent at once, and the status always follows the health check.': [
    /^eureka\.client\.(initial-)?instance-info-replication-interval-seconds$/,
    /^eureka\.client\.(healthcheck\.enabled|on-demand-update-status-change)$/,
    /^eureka\.instance\.instance-enabled-onit$/,
  ],
  'A balancer always has the latest list, and a retry always prefers another server.': [
    /^spring\.cloud\.loadbalancer\.cache\.(caffeine\.spec|capacity|enabled|ttl)$/,
    /^spring\.cloud\.loadbalancer\.health-check\.(initial-delay|refetch-instances(-interval)?|update-results-list)$/,
    /^spring\.cloud\.loadbalancer\.retry\.avoid-previous-instance$/,
  ],
  "They are for Spring's actuator, its metrics and its refreshing of beans.": [
    /^(endpoints|health|management\.(endpoint|health|metrics)|netflix\.(atlas|metrics))\./,
    /^spring\.cloud\.discovery\.client\.(composite|health)-indicator\./,
    /^spring\.cloud\.loadbalancer\.stats\./,
    /^(spring\.cloud\.refresh\.|eureka\.client\.refresh\.enable$)/,
  ],
  'They matter only beside a management port, a config server or an encrypted value, each of which is reported.': [
    /^management\.(server\.)?address$/,
    /^spring\.cloud\.service-registry\.auto-registration\.register-management$/,
    /^spring\.cloud\.config\.(allow-override|override-none|override-system-properties|initialize-on-context-refresh)$/,
    /^(encrypt|spring\.cloud\.decrypt-environment-post-processor)\./,
  ],
  "They concern the app's own Java beans.": [
    /^spring\.cloud\.discovery\.client\.simple\.local\./,
    /^spring\.cloud\.service-registry\.auto-registration\.fail-fast$/,
  ],
};
