// A shortcut for full fetches, which must give what `readListing` gives. An app's records are mostly the same text,
// so only the first is parsed. Of each further one, a pattern picks out the few values that differ.
import { fits, PackedInstance } from '../cache/packed-instance.ts';
import type { Store } from '../cache/store.ts';
import { dataCenterOf, metadataOf, readInstance, statusOf } from '../protocol/index.ts';

const OPENING = /^\{"name":"[^"\\\p{Cc}]*","instance":\[/u;
const CLOSING = ']}';

/** With its quotes, for `JSON.parse` to check. That also copies it, where a substring would keep the whole text alive. */
const TEXT = String.raw`("[^"\\]+")`;
const TIME = String.raw`(?:0|[1-9]\d{0,14})`;
const optionalUrl = (name: string): string => String.raw`(?:,"${name}":"([^"\\]+)")?`;

/** One record, as Java servers and ours write it. The captures are those of `Match`. */
const RECORD = new RegExp(
  [
    String.raw`\{"instanceId":${TEXT},"hostName":${TEXT},"app":${TEXT},"ipAddr":${TEXT},"status":"(\w+)"`,
    String.raw`,"overridden[Ss]tatus":"(\w+)","port":\{"\$":([1-9]\d{0,4})(,[^{}]*\},"securePort":\{[^{}]*\},"countryId":1)`,
    String.raw`,"dataCenterInfo":(\{[^{}]*(?:\{[^{}]*\})?\})`,
    String.raw`,"leaseInfo":\{("renewalIntervalInSecs":\d+,"durationInSecs":\d+),"registrationTimestamp":(${TIME})`,
    String.raw`,"lastRenewalTimestamp":${TIME},"evictionTimestamp":${TIME},"serviceUpTimestamp":${TIME}\}`,
    String.raw`,"metadata":(\{[^{}]*\})(,"appGroupName":"[^"\\]*")?`,
    ...['homePageUrl', 'statusPageUrl', 'healthCheckUrl', 'secureHealthCheckUrl'].map(optionalUrl),
    String.raw`((?:,"vipAddress":"[^"\\]*")?(?:,"secureVipAddress":"[^"\\]*")?),"isCoordinatingDiscoveryServer":"\w+"`,
    String.raw`,"lastUpdatedTimestamp":"\d+","lastDirtyTimestamp":"(${TIME})","actionType":"(?:ADDED|MODIFIED)"`,
    String.raw`(,"asgName":"[^"\\]*")?\}(?:,(?=\{)|(?=\]\}$))`,
  ].join(''),
  'y',
);

/** The captures that must equal a parsed record's: app, override, ports, lease, group, VIPs and ASG. */
const COMMON = [3, 6, 8, 10, 13, 18, 20];

/** Reads the JSON of one app. Undefined if it is laid out in another way, or has a record that needs a closer look. */
export function skimApp(text: string, store: Store): PackedInstance[] | undefined {
  const opening = OPENING.exec(text);
  if (!opening || !text.endsWith(CLOSING)) return undefined;
  const instances: PackedInstance[] = [];
  const metadataIn = remembering(metadataOf);
  const dataCenterIn = remembering(dataCenterOf);
  let parsed: RegExpExecArray | undefined;

  const likeTheLast = (match: RegExpExecArray): PackedInstance | undefined => {
    if (!parsed || COMMON.some((group) => match[group] !== parsed![group])) return undefined;
    const { model } = instances.at(-1)!;
    const instance = {
      ...model,
      id: JSON.parse(match[1]!) as string,
      host: JSON.parse(match[2]!) as string,
      ipAddress: JSON.parse(match[4]!) as string,
      status: statusOf(match[5], 'UP'),
      port: Number(match[7]),
      dataCenter: dataCenterIn(match[9]!),
      registeredAt: Number(match[11]),
      metadata: metadataIn(match[12]!),
      homePageUrl: match[14],
      statusPageUrl: match[15],
      healthCheckUrl: match[16],
      secureHealthCheckUrl: match[17],
      lastDirtyTimestamp: Number(match[19]),
    };
    return instance.port <= 65_535 && fits(model, instance) ? new PackedInstance(instance, model) : undefined;
  };

  RECORD.lastIndex = opening[0].length;
  try {
    do {
      const match = RECORD.exec(text);
      if (!match) return undefined;
      let instance = likeTheLast(match);
      if (!instance) {
        instance = store.pack(readInstance(JSON.parse(match[0].replace(/,$/, ''))));
        parsed = match;
      }
      instances.push(instance);
    } while (RECORD.lastIndex < text.length - CLOSING.length);
    return instances;
  } catch {
    return undefined;
  }
}

/** Equal JSON is read once, and its value is shared. */
function remembering<T>(read: (value: unknown) => T): (json: string) => T {
  const known = new Map<string, T>();
  return (json) => {
    if (!known.has(json)) known.set(json, read(JSON.parse(json)));
    return known.get(json)!;
  };
}
