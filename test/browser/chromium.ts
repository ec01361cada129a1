import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import * as assert from 'uvu/assert';
import { suite } from '../support/suite.ts';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Nothing leaves the machine, whatever the page or the browser asks for.
  '--host-resolver-rules=MAP registry.test 127.0.0.1, MAP other.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

let browser;

function launch() {
  const executablePath = process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find(existsSync);
  if (!executablePath) throw new Error('No chromium is on PATH. On Debian: apt-get install chromium');
  return chromium.launch({ executablePath, args: FLAGS });
}

/** A suite whose tests share one browser. It closes when no test follows at once. */
export function browserSuite(name) {
  const test = suite(name);
  let closing;
  const declare = (title, body) =>
    test(title, async ({ defer }) => {
      clearTimeout(closing);
      browser ??= await launch();
      defer(() => (closing = setTimeout(() => void browser.close())));
      await body({ defer });
    });
  return Object.assign(declare, { run: test.run });
}

/** Opens a registry's dashboard. `assertQuiet` fails on any script error, breach of the policy or outside request. */
export async function visit(defer, origin, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 800 }, ...options });
  defer(() => page.close());
  page.setDefaultTimeout(20_000);
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on(
    'request',
    (request) => new URL(request.url()).host === new URL(origin).host || complaints.push(request.url()),
  );
  await page.goto(origin);
  await page.locator('#connection', { hasText: 'Live' }).waitFor();
  return {
    page,
    assertQuiet: () => assert.equal(complaints, []),
    row: (id) => page.locator('tbody', { has: page.getByRole('button', { name: id, exact: true }) }),
    ids: () => page.locator('button.id').allTextContents(),
  };
}
