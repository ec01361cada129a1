import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { scratchFolder } from '../../support/commands.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { makeApp } from './support/app.ts';
import { middlewares } from './support/frameworks.ts';

const test = suite('an app on a Unix socket');

async function attach(defer, options) {
  const { orders, server, leases } = await makeApp(middlewares['koa 3'], defer, options);
  return orders.attach(server.listen(join(scratchFolder(), 'app.sock'))).then(() => leases);
}

test('it registers the port that its callers use, and asks for that if it is not given', async ({ defer }) => {
  const [{ instance }] = await attach(defer, { port: 8080 });
  assert.equal([instance.port, instance.boundAddress], [8080, undefined]);
  const { code, message } = await failureOf(attach(defer));
  assert.is(code, 'ERR_INVALID_OPTION');
  assert.match(message, 'Set the "port" option');
});

test.run();
