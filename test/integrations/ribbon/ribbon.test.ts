import { execFile } from 'node:child_process';
import { Writable } from 'node:stream';
import { promisify } from 'node:util';
import pino from 'pino';
import * as assert from 'uvu/assert';
import { createRibbon, RibbonError } from '../../../integrations/ribbon/index.ts';
import { failureOf } from '../../support/errors.ts';
import { first, oneService, server, virtualRibbon } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';

const test = suite('createRibbon');

test('a misspelt or ill-typed option is refused when it is given, by name', async () => {
  for (const [options, words] of [
    [{ plugin: [] }, 'unknown option "plugin". Did you mean "plugins"?'],
    [{ quux: 1 }, 'The options are plugins, zone,'],
    [
      { defaults: { attemptTimeout: 5 } },
      'defaults: unknown option "attemptTimeout". Did you mean "attemptTimeoutMs"?',
    ],
    [
      { services: { billing: { retry: { limt: 1 } } } },
      'service "billing": unknown option "retry.limt". Did you mean "limit"?',
    ],
    [{ defaults: { attemptTimeoutMs: '5s' } }, 'option "attemptTimeoutMs" must be a number of milliseconds'],
    [{ defaults: { pingIntervalMs: 2 ** 31 } }, 'option "pingIntervalMs" must be a number of milliseconds'],
    [{ defaults: { maxInFlight: 1.5 } }, 'must be a whole number of 1 or more, but got 1.5'],
    [{ defaults: { ejection: { maxShare: Number.NaN } } }, 'option "ejection.maxShare" must be a number from 0 to 1'],
    [{ defaults: { retry: 3 } }, 'option "retry" must be false or an object'],
    [{ defaults: { retry: [] } }, 'option "retry" must be false or an object'],
    [
      { defaults: { rule: () => first } },
      'option "rule" must be an object with a prepare() method (call the factory first)',
    ],
    [{ defaults: { filters: [{}] } }, 'option "filters.0" must be an object with a filter() method'],
    [{ defaults: { servers: ['a.test:1'], list: { getServers() {} } } }, 'give "servers" or "list", not both'],
    [{ services: { a: {}, A: {} } }, 'configured twice'],
    [{ services: { billing: ['a.test:1'] } }, 'service "billing": a list of addresses goes under "servers"'],
    [{ serviceUrls: [] }, 'option "serviceUrls" goes to eureka()'],
    [{ ribbon: {}, eureka: {} }, 'If this came from loadConfig(), pass its "ribbon" field'],
    [{ maxServices: '3000' }, 'must be a whole number of 1 or more, but got it as text. Convert it with Number().'],
    [{ rule: { prepare() {} } }, 'option "rule" goes under "defaults", or under a name in "services"'],
    [{ name: 'eureka', close() {} }, 'a plugin goes in a list'],
    [{ plugins: [() => {}] }, 'option "plugins.0" must be a plugin'],
    [{ plugins: [{ name: 'p', defaults: { rule: {} } }] }, 'option "plugins.0.defaults.rule"'],
    [{ logger: {} }, 'option "logger" must be an object with a warn() method'],
  ]) {
    const error = await failureOf(() => createRibbon(options));
    assert.is(error.code, 'ERR_INVALID_OPTION');
    assert.match(error.message, words);
  }
});

test('bad arguments to a call are refused by name, and their text is never echoed', async () => {
  const { ribbon } = oneService('a');
  assert.match(
    (await failureOf(ribbon.execute('svc', () => 1, { idempotant: true }))).message,
    'Did you mean "idempotent"?',
  );
  assert.match((await failureOf(ribbon.execute('svc'))).message, 'must be a function');
  assert.match((await failureOf(ribbon.execute('', () => 1))).message, 'service name');
  assert.match((await failureOf(() => ribbon.on('serverEject', () => {}))).message, 'Did you mean');
  const secret = await failureOf(() => createRibbon({ defaults: { servers: ['http://user:hunter2@a.test'] } }));
  assert.not.match(secret.message, 'hunter2');
});

test("a service's own setting beats defaults, which beats a plugin's", async () => {
  const nth = (index) => ({ prepare: (servers) => () => servers[index] });
  const list = { getServers: () => [server('a'), server('b'), server('c')] };
  const plugins = [
    { name: 'p', defaults: { list, rule: nth(0) } },
    { name: 'later', defaults: { rule: nth(2) } },
  ];
  const where = (ribbon, name) => ribbon.execute(name, ({ id }) => id);
  assert.is(await where(virtualRibbon({ plugins }).ribbon, 'any'), 'a');
  const { ribbon } = virtualRibbon({
    plugins,
    defaults: { rule: nth(1), retry: { limit: 5 } },
    services: { Own: { rule: nth(2), retry: { sameServer: 1, limit: undefined } }, unset: { rule: undefined } },
  });
  assert.equal([await where(ribbon, 'any'), await where(ribbon, 'OWN'), await where(ribbon, 'unset')], ['b', 'c', 'b']);
  assert.equal(ribbon.attempts('own').retry, { limit: 5, sameServer: 1 });
  assert.equal(
    ['oWn', 'any', 'constructor'].map((name) => ribbon.isConfigured(name)),
    [true, false, false],
  );
});

test('a ribbon that knows its zone stays in it', async () => {
  const servers = [server('a', { zone: 'east' }), server('b', { zone: 'west' })];
  const { ribbon } = virtualRibbon({ zone: 'west', defaults: { servers } });
  const balancer = await ribbon.balancer('svc');
  assert.equal(new Set(Array.from({ length: 50 }, () => balancer.choose().id)), new Set('b'));
});

test('an unknown service gets a suggestion or a next step', async () => {
  const { ribbon } = virtualRibbon({ services: { billing: { servers: ['a.test:1'] } } });
  assert.match(
    (await failureOf(ribbon.execute('biling', () => 1))).message,
    'no such service (did you mean "billing"?)',
  );
  assert.match((await failureOf(ribbon.execute('orders', () => 1))).message, 'add a plugin such as eureka()');
});

test('text in an error cannot forge a line or move the cursor', () => {
  assert.is(new RibbonError('ERR_X', 'a\nb\u001b[2J\u202e支').message, 'a\\u000ab\\u001b[2J\\u202e支');
});

test('a listener that throws or rejects harms neither the call nor other listeners', async () => {
  const { ribbon, route, events } = oneService('a');
  const heard = [];
  const listener = ({ number }) => heard.push(number);
  ribbon.on('attemptStart', () => JSON.parse('')).on('callEnd', async () => JSON.parse('{'));
  ribbon
    .on('warning', () => JSON.parse(''))
    .on('attemptStart', listener)
    .once('attemptEnd', listener);
  assert.is(await route(), 'a');
  assert.ok(events.warning.length >= 2 && events.warning.every(({ code }) => code === 'ERR_LISTENER_FAILED'));
  ribbon.off('attemptStart', listener);
  await route();
  assert.equal(heard, [1, 1]);
});

test('pino works as it is; by default each warning is printed once', ({ defer }) => {
  const lines = [];
  const stream = new Writable({ write: (line, _, done) => (lines.push(JSON.parse(line).msg), done()) });
  createRibbon({ logger: pino(stream) }).warn(new RibbonError('ERR_X', '100%s odd'));
  assert.equal(lines, ['100%s odd [ERR_X]']);

  const printed = [];
  const { error } = console;
  console.error = (_, line) => printed.push(line);
  defer(() => (console.error = error));
  const ribbon = createRibbon();
  for (const words of ['one', 'two', 'one']) ribbon.warn(new RibbonError('ERR_X', words));
  assert.equal(printed, ['one [ERR_X]', 'two [ERR_X]']);
});

test('close is repeatable, lets calls finish, refuses new ones and survives a broken plugin', async () => {
  let closes = 0;
  const plugins = [
    { name: 'broken', close: () => Promise.reject(new Error('boom')) },
    { name: 'fine', close: () => closes++ },
  ];
  const { ribbon, clock, sleep, events } = virtualRibbon({
    plugins,
    defaults: { servers: ['a.test:1', 'b.test:1'], rule: first },
  });
  await ribbon.balancer('svc');
  const call = ribbon.execute('svc', ({ id }) => sleep(100).then(() => id), {
    classify: ({ value }) => (value === 'a.test:1' ? 'unsent' : 'success'),
  });
  await Promise.all([ribbon.close(), ribbon.close()]);
  await clock.advance(200);
  assert.equal([await call, closes, events.warning[0].message], ['b.test:1', 1, 'Plugin "broken" failed: boom']);
  assert.is((await failureOf(ribbon.execute('svc', () => 1))).code, 'ERR_CLOSED');
});

test('a waiting call keeps the process alive, and an idle ribbon does not', async () => {
  const program = `
    import { createRibbon } from './integrations/ribbon/index.ts';
    const ribbon = createRibbon({
      services: { up: { servers: ['a.test:1'], ping: { isAlive: () => true } }, none: { servers: [], waitForServerMs: 20 } },
      defaults: { attemptTimeoutMs: 20 },
    });
    await ribbon.execute('up', () => 1);
    await ribbon.execute('none', () => 1).catch((error) => console.log(error.code));
    await ribbon.execute('up', () => new Promise(() => {})).catch((error) => console.log(error.code));`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', '--input-type=module', '-e', program],
    { timeout: 60_000 },
  );
  assert.is(stdout, 'ERR_NO_SERVERS\nERR_ATTEMPT_TIMEOUT\n');
});

test.run();
