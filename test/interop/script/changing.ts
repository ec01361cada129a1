import { DIRTY_AT, record } from '../support/records.ts';
import { AS_JSON, dirtied, get, ONE, post, put, register, remove, thenRead } from './steps.ts';

const FROM_PEER = { 'x-netflix-discovery-replication': 'true' };
const JSON_BODY = { ...AS_JSON, 'content-type': 'application/json' };

const batch = (name, ...replicationList) => post(name, 'peerreplication/batch/', { replicationList });
const task = (action, fields = {}) => ({
  appName: 'ORDERS',
  id: 'a',
  lastDirtyTimestamp: DIRTY_AT,
  status: 'UP',
  ...fields,
  action,
});

export const changing = {
  heartbeats: [
    put('before registering', ONE),
    remove('cancel before registering', ONE),
    register('register'),
    put('no parameters', ONE),
    ['an empty body labelled JSON', 'PUT', ONE, { headers: JSON_BODY, body: '' }],
    ['an empty object', 'PUT', ONE, { headers: JSON_BODY, body: '{}' }],
    ...thenRead(put('another status', `${ONE}?status=DOWN&lastDirtyTimestamp=${DIRTY_AT}`)),
    put('an older timestamp', `${ONE}?lastDirtyTimestamp=${DIRTY_AT - 1}`),
    put('a newer timestamp', `${ONE}?lastDirtyTimestamp=${DIRTY_AT + 1}`),
    put('a timestamp in words', `${ONE}?lastDirtyTimestamp=today`),
    put('an older timestamp from a peer', `${ONE}?lastDirtyTimestamp=${DIRTY_AT - 1}`, FROM_PEER),
    put('a lower-case app', 'apps/orders/a'),
    ...thenRead(register('an older record', { ...dirtied(-1), metadata: { age: 'older' } })),
    ...thenRead(register('a record as old', { metadata: { age: 'same' } })),
    ...thenRead(register('a newer record', { ...dirtied(1), status: 'UNKNOWN' })),
    put('while UNKNOWN', ONE),
    ...thenRead(remove('cancel', ONE)),
    remove('cancel again', ONE),
  ],

  'status and overrides': [
    put('override nothing', `${ONE}/status?value=DOWN`),
    remove('clear nothing', `${ONE}/status`),
    register('register'),
    ...thenRead(register('register as OUT_OF_SERVICE over UP', { ...dirtied(1), status: 'OUT_OF_SERVICE' })),
    ...thenRead(register('register as DOWN', { ...dirtied(2), status: 'DOWN' })),
    ...thenRead(register('register as UP', dirtied(3))),
    ...thenRead(remove('clear with no override', `${ONE}/status`)),
    ...thenRead(put('override with the present status', `${ONE}/status?value=UP`)),
    put('no value', `${ONE}/status`),
    put('an unheard-of value', `${ONE}/status?value=SLEEPY`),
    put('a lower-case value', `${ONE}/status?value=out_of_service`),
    ...thenRead(put('override', `${ONE}/status?value=OUT_OF_SERVICE&lastDirtyTimestamp=${DIRTY_AT + 4}`)),
    ...thenRead(put('renew under the override', `${ONE}?status=UP`)),
    ...thenRead(register('register under the override', dirtied(5))),
    ...thenRead(register('register as DOWN under the override', { ...dirtied(6), status: 'DOWN' })),
    ...thenRead(register('register as UP again', dirtied(7))),
    ...thenRead(
      post('the same id in another app', 'apps/BILLING', { instance: record('BILLING', 'a') }),
      'apps/BILLING/a',
    ),
    remove('clear to an unheard-of value', `${ONE}/status?value=SLEEPY`),
    ...thenRead(remove('clear to UP', `${ONE}/status?value=UP`)),
    put('override again', `${ONE}/status?value=OUT_OF_SERVICE`),
    ...thenRead(remove('clear with no value', `${ONE}/status`)),
    put('renew after clearing', ONE),
    ...thenRead(register('register after clearing', dirtied(8))),
    put('override before cancelling', `${ONE}/status?value=OUT_OF_SERVICE`),
    remove('cancel', ONE),
    ...thenRead(register('register after cancelling', dirtied(9))),
  ],

  metadata: [
    put('of nothing', `${ONE}/metadata?a=1`),
    register('register'),
    ...thenRead(put('merge', `${ONE}/metadata?zone=west&team=%E6%94%AF+x&twice=1&twice=2&empty=`)),
    ...thenRead(put('no entries', `${ONE}/metadata`)),
    ...thenRead(register('the owner registers again', dirtied(1))),
  ],

  replication: [
    batch('an empty batch'),
    batch(
      'all about nothing',
      ...['Heartbeat', 'Cancel', 'StatusUpdate', 'DeleteStatusOverride'].map((it) => task(it)),
    ),
    ...thenRead(batch('register', task('Register', { instanceInfo: record('ORDERS', 'a') }))),
    batch('a bad record', task('Register', { id: 'b', instanceInfo: record('ORDERS', 'b', { ipAddr: '' }) })),
    batch('no record', task('Register', { id: 'b' })),
    batch('renew', task('Heartbeat')),
    batch('renew with a newer timestamp', task('Heartbeat', { lastDirtyTimestamp: DIRTY_AT + 1 })),
    batch('renew with an older timestamp', task('Heartbeat', { lastDirtyTimestamp: DIRTY_AT - 1 })),
    ...thenRead(batch('override', task('StatusUpdate', { status: 'OUT_OF_SERVICE' }))),
    batch('an unheard-of status', task('StatusUpdate', { status: 'SLEEPY' })),
    ...thenRead(batch('clear', task('DeleteStatusOverride'))),
    batch('an unknown key', task('Heartbeat', { colour: 'red' })),
    batch('an unheard-of action', task('Dance')),
    post('a cut batch', 'peerreplication/batch', '{"replicationList":[', JSON_BODY),
    batch('cancel twice', task('Cancel'), task('Cancel')),
    get('nothing is left', 'apps'),
  ],
};
