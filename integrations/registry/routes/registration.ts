import { messageOf } from '../../../core/index.ts';
import { type EurekaInstance, isFields, metadataOf, readInstance } from '../../../plugins/eureka/protocol/index.ts';
import { Refusal } from '../refusal.ts';
import type { Catalog } from '../store/catalog.ts';

/** Reads a record that was sent for `app`. It asks for what Eureka asks for, and refuses in Eureka's words. */
export function readRegistration(raw: unknown, app: string, leases: Catalog): EurekaInstance {
  if (!isFields(raw)) throw new Refusal(400, 'The body must hold one "instance" object.');
  if (isMissing(raw.hostName))
    throw new Refusal(400, isMissing(raw.instanceId) ? 'Missing instanceId' : 'Missing hostname');
  if (isMissing(raw.ipAddr)) throw new Refusal(400, 'Missing ip address');
  if (isMissing(raw.app)) throw new Refusal(400, 'Missing appName');
  let record: EurekaInstance;
  try {
    record = readInstance(raw, app, leases.anyOf(app)?.instance);
  } catch (error) {
    throw new Refusal(400, `The instance cannot be read: ${messageOf(error)}.`);
  }
  if (record.app !== app) throw new Refusal(400, `Mismatched appName, expecting ${app} but was ${record.app}`);
  if (!isFields(raw.dataCenterInfo)) throw new Refusal(400, 'Missing dataCenterInfo');
  if (isMissing(raw.dataCenterInfo.name)) throw new Refusal(400, 'Missing dataCenterInfo Name');

  const { name, metadata } = record.dataCenter;
  if (name !== 'Amazon' || metadata['instance-id']) return record;
  return { ...record, dataCenter: { name, metadata: metadataOf({ ...metadata, 'instance-id': record.id }) } };
}

function isMissing(value: unknown): boolean {
  return typeof value !== 'number' && (typeof value !== 'string' || value === '');
}
