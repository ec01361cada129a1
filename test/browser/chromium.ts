import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import * as assert from 'uvu/assert';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Nothing leaves the machine, whatever the page or the browser asks for.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

function launch() {
  const executablePath = process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find(existsSync);
  if (!executablePath) throw new Error('No chromium is on PATH. On Debian: apt-get install chromium');
  return chromium.launch({ executablePath, args: FLAGS });
}

let shared;
let closing;

/** A launch takes seconds, so one test leaves the browser to the next. It closes when none has come for a while. */
function borrowBrowser(defer) {
  clearTimeout(closing);
  defer(() => {
    closing = setTimeout(() => {
      void shared.then((browser) => browser.close());
      shared = undefined;
    }, 2000);
  });
  return (shared ??= launch());
}

/** Opens a registry's dashboard. `assertQuiet` fails on any script error, breach of the policy or outside request. */
export async function visit(defer, origin, options = {}) {
  const browser = await borrowBrowser(defer);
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
