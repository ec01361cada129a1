import fc from 'fast-check';
import { metadataOf, STATUSES } from '../../../../plugins/eureka/protocol/index.ts';

const AWKWARD = ['_', '__', '_-', '_.0041', '$', '@', '@enabled', ':', '.', '-', '1', ' ', '\t', '\r', '\n', '\r\n'];
const MARKUP = ['<', '>', '&', '&amp;', '"', "'", ']]>', '\\', '/', '支', '😀', '\u0085', '\u2028', 'a', 'Z'];
const WORDS = ['__proto__', 'constructor', 'class', 'metadata', 'port', 'instance', 'overriddenStatus', 'xmlns'];

const text = fc.string({ unit: fc.constantFrom(...AWKWARD, ...MARKUP, ...WORDS), minLength: 1, maxLength: 4 });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const upperCase = text.map((value) => value.toUpperCase());
const metadata = fc
  .array(fc.tuple(text, fc.oneof(text, fc.constant(''))), { maxLength: 4 })
  .map((entries) => metadataOf(Object.fromEntries(entries)));
const wholeSeconds = fc.integer({ min: 1, max: 2 ** 31 - 1 }).map((seconds) => seconds * 1000);

/** Any record that a registry admits. */
export const anyInstance = fc.record(
  {
    id: text,
    app: upperCase,
    host: text,
    ipAddress: text,
    status: fc.constantFrom(...STATUSES),
    overriddenStatus: fc.constantFrom(undefined, 'UP', 'DOWN', 'OUT_OF_SERVICE'),
    port: fc.nat(65_535),
    portEnabled: fc.boolean(),
    securePort: fc.nat(65_535),
    securePortEnabled: fc.boolean(),
    vipAddress: maybe(text),
    secureVipAddress: maybe(text),
    metadata,
    dataCenter: fc.oneof(
      fc.constantFrom('MyOwn', 'Netflix').map((name) => ({ name, metadata: metadataOf({}) })),
      metadata.map((facts) => ({ name: 'Amazon', metadata: facts })),
    ),
    homePageUrl: maybe(text),
    statusPageUrl: maybe(text),
    healthCheckUrl: maybe(text),
    secureHealthCheckUrl: maybe(text),
    group: maybe(upperCase),
    asgName: maybe(text),
    heartbeatIntervalMs: wholeSeconds,
    leaseDurationMs: wholeSeconds,
    registeredAt: fc.maxSafeNat(),
    lastDirtyTimestamp: fc.maxSafeNat(),
  },
  { noNullPrototype: true },
);

/** The document with some of its values, at any depth, replaced by anything. */
export function spoilt(document) {
  const paths = (value, path) =>
    typeof value === 'object' && value !== null
      ? Object.keys(value).flatMap((key) => [[...path, key], ...paths(value[key], [...path, key])])
      : [];
  const anything = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.string({ unit: 'binary' }), text, fc.constant(undefined));
  const edit = fc.tuple(fc.constantFrom(...paths(document, [])), anything);
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const copy = JSON.parse(JSON.stringify(document));
    for (const [path, value] of edits) {
      const parent = path.slice(0, -1).reduce((inner, key) => inner?.[key], copy);
      if (typeof parent === 'object' && parent !== null) Reflect.set(parent, path.at(-1), value);
    }
    return copy;
  });
}

/** The bytes cut short, or with some of them changed. */
export function mangled(original) {
  const bytes = Buffer.from(original);
  const edits = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 });
  return fc.tuple(edits, fc.option(fc.nat(bytes.length), { freq: 2 })).map(([changes, length]) => {
    const copy = Buffer.from(bytes);
    for (const [at, byte] of changes) copy[at] = byte;
    return copy.subarray(0, length ?? bytes.length);
  });
}
