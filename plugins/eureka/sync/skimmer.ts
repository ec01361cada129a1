// A shortcut for full fetches, which must give what `readListing` gives. An app's records are mostly the same text,
// so only the first is parsed. Of each further one, a pattern picks out the few values that are its own.
import { PackedInstance } from '../cache/packed-instance.ts';
import { dataCenterOf, type EurekaInstance, metadataOf, readInstance, statusOf } from '../protocol/index.ts';

const OPENING = /^\{"name":"[^"\\\p{Cc}]*","instance":\[/u;
const CLOSING = ']}';

/** The numbers of the captures that are a record's own. All the others must equal those of its model. */
const OWN = {
  id: 1,
  host: 2,
  hostText: 3,
  ip: 5,
  status: 6,
  port: 8,
  place: 12,
  registered: 15,
  metadata: 16,
  dirty: 31,
};

const TEXT = String.raw`[^"\\]+`;
const TIME = String.raw`(?:0|[1-9]\d{0,14})`;
// An empty capture marks a choice, and costs nothing to make or compare.
const ENABLED = '"@enabled":"(?:true()|false)"';
const OWN_PLACE = String.raw`\{"@class":"[\w.$]+","name":"MyOwn"\}`;
/** At the record's own host, and perhaps its own port, so that it can be made from the model's. */
const url = (name: string): string =>
  `(?:,"${name}":"http(?:s())?://\\${OWN.hostText}(?::\\${OWN.port}())?(${TEXT})?")?`;

/** One record as Java servers and ours write it, with what must follow it. */
const RECORD = new RegExp(
  [
    String.raw`\{"instanceId":("${TEXT}"),"hostName":("(${TEXT})"),"app":"(${TEXT})","ipAddr":("${TEXT}")`,
    String.raw`,"status":"(\w+)","overridden[Ss]tatus":"(\w+)"`,
    String.raw`,"port":\{"\$":([1-9]\d{0,4}),${ENABLED}\},"securePort":\{"\$":(\d+),${ENABLED}\},"countryId":1`,
    String.raw`,"dataCenterInfo":(?:${OWN_PLACE}|(\{[^{}]*(?:\{[^{}]*\})?\}))`,
    String.raw`,"leaseInfo":\{"renewalIntervalInSecs":(\d+),"durationInSecs":(\d+),"registrationTimestamp":(${TIME})`,
    String.raw`,"lastRenewalTimestamp":${TIME},"evictionTimestamp":${TIME},"serviceUpTimestamp":${TIME}\}`,
    String.raw`,"metadata":(\{[^{}]*\})(,"appGroupName":"${TEXT}")?`,
    ...['homePageUrl', 'statusPageUrl', 'healthCheckUrl', 'secureHealthCheckUrl'].map(url),
    String.raw`((?:,"vipAddress":"${TEXT}")?(?:,"secureVipAddress":"${TEXT}")?),"isCoordinatingDiscoveryServer":"\w+"`,
    String.raw`,"lastUpdatedTimestamp":"\d+","lastDirtyTimestamp":"(${TIME})","actionType":"(?:ADDED|MODIFIED)"`,
    String.raw`(,"asgName":"${TEXT}")?\}(?:,(?=\{)|(?=\]\}$))`,
  ].join(''),
  'y',
);

// A pattern that may match nothing shows how many captures it has.
const COMMON = [...new RegExp(`${RECORD.source}|`).exec('')!.keys()].filter(
  (at) => at > 0 && !Object.values(OWN).includes(at),
);

/** A record that was parsed, and what the pattern made of it. */
interface Model {
  readonly instance: EurekaInstance;
  readonly match: RegExpExecArray;
}

/** Reads the apps of one reply. */
export class Skimmer {
  readonly #metadata = new Map<string, EurekaInstance['metadata']>();

  /** Undefined if the app's JSON is laid out in another way, or has a record that needs a closer look. */
  skim(text: string): PackedInstance[] | undefined {
    const opening = OPENING.exec(text);
    if (!opening || !text.endsWith(CLOSING)) return undefined;
    const instances: PackedInstance[] = [];
    let model: Model | undefined;
    RECORD.lastIndex = opening[0].length;
    try {
      do {
        const match = RECORD.exec(text);
        if (!match || Number(match[OWN.port]) > 65_535) return undefined;
        if (model && isAlike(match, model)) {
          instances.push(this.#sibling(match, model.instance));
        } else {
          model = { match, instance: readInstance(JSON.parse(match[0].slice(0, match[0].lastIndexOf('}') + 1))) };
          instances.push(new PackedInstance(model.instance, model.instance));
        }
      } while (RECORD.lastIndex < text.length - CLOSING.length);
      return instances;
    } catch {
      return undefined;
    }
  }

  /** Parsing a text checks it and copies it, where a substring would keep the whole app's JSON alive. */
  #sibling(match: RegExpExecArray, model: EurekaInstance): PackedInstance {
    const place = match[OWN.place];
    const own = {
      id: JSON.parse(match[OWN.id]!) as string,
      host: JSON.parse(match[OWN.host]!) as string,
      ipAddress: JSON.parse(match[OWN.ip]!) as string,
      status: statusOf(match[OWN.status], 'UP'),
      port: Number(match[OWN.port]),
      dataCenter: dataCenterOf(place && JSON.parse(place)),
      metadata: this.#metadataIn(match[OWN.metadata]!),
      registeredAt: Number(match[OWN.registered]),
      lastDirtyTimestamp: Number(match[OWN.dirty]),
    };
    return new PackedInstance(own, model);
  }

  #metadataIn(json: string): EurekaInstance['metadata'] {
    let metadata = this.#metadata.get(json);
    if (!metadata) this.#metadata.set(json, (metadata = metadataOf(JSON.parse(json))));
    return metadata;
  }
}

function isAlike(match: RegExpExecArray, model: Model): boolean {
  for (const capture of COMMON) if (match[capture] !== model.match[capture]) return false;
  return true;
}
