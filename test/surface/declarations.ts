import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, scratchFolder } from '../support/commands.ts';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const compilerOptions = { module: 'nodenext', target: 'es2023', types: ['node'], strict: true, skipLibCheck: true };

/** The built package's types, with a namespace for each entry point: as a report to compare, and as a tree to read. */
export function extractDeclarations() {
  const entry = join(root, 'dist/surface.d.ts');
  const folder = scratchFolder();
  const config = {
    projectFolder: root,
    mainEntryPointFilePath: entry,
    newlineKind: 'lf',
    compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
    apiReport: { enabled: true, reportFolder: folder, reportTempFolder: folder, includeForgottenExports: true },
    docModel: { enabled: true, apiJsonFilePath: join(folder, 'model.json'), includeForgottenExports: true },
  };
  writeFileSync(entry, namespaces());
  try {
    const packageJsonFullPath = join(root, 'package.json');
    const prepared = ExtractorConfig.prepare({ configObject: config, packageJsonFullPath });
    const messageCallback = (message) => void (message.handled = message.logLevel !== 'error');
    if (!Extractor.invoke(prepared, { localBuild: true, messageCallback }).succeeded) {
      throw new Error('API Extractor could not read the declarations');
    }
  } finally {
    rmSync(entry);
  }
  const report = readFileSync(join(folder, 'ribbonkit.api.md'), 'utf8');
  return {
    report: `${withoutComments(/```ts\n(.*)```/s.exec(report)[1])}\n${augmentations()}`,
    items: JSON.parse(readFileSync(join(folder, 'model.json'), 'utf8')).members[0].members,
  };
}

function namespaces() {
  const lines = Object.entries(manifest.exports).flatMap(([path, { default: module }]) => {
    if (!module) return [];
    const name = `ribbonkit${path.slice(1).replace('/', '_')}`;
    return `import * as ${name} from '${join(root, module)}';\nexport { ${name} };`;
  });
  return lines.join('\n');
}

/** What the package adds to the types of axios, express and koa, which API Extractor leaves out. */
function augmentations() {
  const names = readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' });
  const blocks = names
    .filter((name) => name.endsWith('.d.ts') && !name.startsWith('commonjs'))
    .sort()
    .flatMap((name) => readFileSync(join(root, 'dist', name), 'utf8').match(/^declare (global|module).*?^}/gms) ?? []);
  return withoutComments(blocks.join('\n'));
}

/** Rewording a comment changes no promise. */
function withoutComments(text) {
  return `${text.replace(/^\s*(\/\/.*|\/\*\*[^]*?\*\/)\n/gm, '').trim()}\n`;
}
