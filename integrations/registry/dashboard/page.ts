import { createHash } from 'node:crypto';
import { loadAssets } from './assets.ts';

export interface Page {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

let page: Promise<Page> | undefined;

/** The whole dashboard as one document, which may run only its own script and talk only to its own registry. */
export function dashboardPage(): Promise<Page> {
  return (page ??= assemble());
}

async function assemble(): Promise<Page> {
  const { html, script, style } = await loadAssets();
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  return {
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy.join('; '),
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'same-origin',
      'cache-control': 'no-store',
    },
    // Functions, as `$` is special in replacement text.
    body: html
      .replace('<!-- style -->', () => `<style>${style}</style>`)
      .replace('<!-- script -->', () => `<script>${script}</script>`),
  };
}

function hashOf(source: string): string {
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}
