// The build replaces this module with one that returns its result, so users need neither esbuild nor these files.
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

export interface Assets {
  readonly html: string;
  readonly script: string;
  readonly style: string;
}

/** The browser's side of the dashboard, bundled from its source. */
export async function loadAssets(): Promise<Assets> {
  const [html, script, style] = await Promise.all([
    readFile(at('page.html'), 'utf8'),
    bundle('main.ts'),
    bundle('style.css'),
  ]);
  return { html, script, style };
}

async function bundle(entry: string): Promise<string> {
  const { build } = await import('esbuild');
  const result = await build({ entryPoints: [at(entry)], bundle: true, minify: true, target: 'es2023', write: false });
  return result.outputFiles[0]!.text;
}

function at(name: string): string {
  return fileURLToPath(new URL(`browser/${name}`, import.meta.url));
}
