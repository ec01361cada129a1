import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';

const DAY_MS = 86_400_000;

/** One DER element: a tag, a length and the content. */
function der(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const size = content.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.from([tag, ...length]), content]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(0x06, Buffer.from(hex, 'hex'));
const commonName = (name) => sequence(der(0x31, sequence(oid('550403'), der(0x0c, name))));
const utcTime = (ms) => der(0x17, `${new Date(ms).toISOString().replace(/\D/g, '').slice(2, 14)}Z`);
const ECDSA_WITH_SHA256 = sequence(oid('2a8648ce3d040302'));
const IS_AUTHORITY = sequence(oid('551d13'), der(0x01, [0xff]), der(0x04, sequence(der(0x01, [0xff]))));

function alternativeNames(hosts) {
  const names = hosts.map((host) => {
    if (host === '::1') return der(0x87, Buffer.alloc(15), [1]);
    return /^[\d.]+$/.test(host) ? der(0x87, host.split('.').map(Number)) : der(0x82, host);
  });
  return sequence(oid('551d11'), der(0x04, sequence(...names)));
}

function certify(name, extension, issuer) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const body = sequence(
    der(0xa0, der(0x02, [2])),
    der(0x02, [1], randomBytes(8)),
    ECDSA_WITH_SHA256,
    commonName(issuer?.name ?? name),
    sequence(utcTime(Date.now() - DAY_MS), utcTime(Date.now() + DAY_MS)),
    commonName(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(extension)),
  );
  const signature = sign('sha256', body, issuer?.key ?? privateKey);
  const lines = sequence(body, ECDSA_WITH_SHA256, der(0x03, [0], signature))
    .toString('base64')
    .match(/.{1,64}/g);
  return {
    cert: ['-----BEGIN CERTIFICATE-----', ...lines, '-----END CERTIFICATE-----', ''].join('\n'),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  };
}

/**
 * A new certificate authority, as PEM text: its own certificate `ca`, a `server` pair ({ cert, key }) for loopback,
 * a `client` pair, and `issue(...hosts)` for a pair with other names or IPv4 addresses.
 */
export function certificates() {
  const name = `Test CA ${randomBytes(4).toString('hex')}`;
  const authority = { name, ...certify(name, IS_AUTHORITY) };
  const issue = (...hosts) => certify(hosts[0], alternativeNames(hosts), authority);
  return { ca: authority.cert, server: issue('localhost', '127.0.0.1', '::1'), client: issue('client'), issue };
}
