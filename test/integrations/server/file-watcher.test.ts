import * as assert from 'uvu/assert';
import { isWatcher } from '../../../integrations/server/file-watcher.ts';
import { suite } from '../../support/suite.ts';

const test = suite('telling a file watcher by its command');

test('watchers are known by name, or by their argument', () => {
  for (const command of [
    'node /app/node_modules/.bin/nodemon --signal SIGTERM main.js',
    'node --no-warnings /app/node_modules/nodemon/bin/nodemon.js',
    'node /app/node_modules/.bin/tsx watch main.ts',
    'node /app/node_modules/.bin/nest start --watch',
    'node --watch-path=src main.js',
    'watchexec -r node main.js',
  ]) {
    assert.ok(isWatcher(command.split(' '), ['node', 'main.js']), command);
  }
});

test('launchers and supervisors are not, whatever they pass on to the app', () => {
  for (const command of [
    'node /app/node_modules/.bin/tsx main.ts --watch',
    'node /opt/watch/launcher.js --watchdog',
    'pm2-runtime --watch=false main.js',
    '/sbin/tini -- node main.js nodemon',
  ]) {
    assert.not(isWatcher(command.split(' '), ['node', 'main.ts', '--watch']), command);
  }
});

test.run();
