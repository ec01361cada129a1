import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { readListing } from '../../../plugins/eureka/protocol/index.ts';
import { readXml } from '../../../plugins/eureka/protocol/xml/read.ts';
import { send } from '../../interop/support/http.ts';
import { amazon, record } from '../../interop/support/records.ts';
import { SEED } from './estate.ts';

/** A record with every kind of field, for generators to spoil. */
export const FULL_RECORD = record('ORDERS', 'a', {
  overriddenStatus: 'UNKNOWN',
  secureVipAddress: 'orders',
  appGroupName: 'SHOP',
  healthCheckUrl: 'http://localhost:9/health',
  dataCenterInfo: amazon({ 'availability-zone': 'east' }),
  metadata: { zone: 'east', weight: '2' },
});

/** Inputs from the run's seed. The quick tests fuzz with fixed seeds; these find new inputs in each run. */
export const samples = (arbitrary, count) => fc.sample(arbitrary, { seed: SEED, numRuns: count });

export const shown = (bytes) => JSON.stringify(bytes.toString('latin1'));

const PIECES = ['{', '}', '[', ']', '"', ',', ':', '<', '>', '</', '/>', '&', '&#0;', '&#xD800;', '\\ud800', '\\u0000'];
const WORDS = ['null', '-1', '1e999', '9007199254740993', '__proto__', '<![CDATA[', '<!--', '<?', '\n', '\n\n', '\r'];

/** The text with a stretch dropped, repeated, or replaced by syntax, which random bytes seldom hit upon. */
export function spliced(text) {
  const insert = fc.oneof(fc.constantFrom(...PIECES, ...WORDS), fc.constantFrom(0, 2, 50));
  return fc.tuple(fc.nat(text.length), fc.nat(40), insert).map(([at, length, what]) => {
    const middle = typeof what === 'string' ? what : text.slice(at, at + length).repeat(what);
    return Buffer.from(text.slice(0, at) + middle + text.slice(at + length));
  });
}

/** Whatever a registry has let in, it must be able to serve: whole, and the same in JSON and XML. */
export async function assertServable({ url }, path) {
  const [json, xml] = await Promise.all(
    ['json', 'xml'].map((type) => send(url, 'GET', path, { headers: { accept: `application/${type}` } })),
  );
  const listing = readListing(JSON.parse(json.text));
  assert.equal(listing.skipped, []);
  // Not uvu's `equal`, which takes a key named "constructor" for the real one.
  assert.is(JSON.stringify(readListing(readXml(xml.text, 32))), JSON.stringify(listing));
  return listing;
}
