import { readFile } from 'node:fs/promises';
import { LineCounter, parseDocument } from 'yaml';
import { checkOptions, optionsSchema } from '../../plugins/kit/index.ts';
import { decode, UNDECODABLE } from '../config/sources/decode.ts';
import { reloadableSchemas, type RegistryReloadOptions } from '../registry/options.ts';
import { badUsage } from './credentials.ts';

const { auth, users, peers } = reloadableSchemas;
const schema = optionsSchema({ auth, users, peers });

/** Reads a registry's `--settings-file`, which is YAML or JSON. No error quotes a value, as it may be a password. */
export async function readSettingsFile(file: string): Promise<Omit<RegistryReloadOptions, 'tls'>> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    throw badUsage(`Cannot read --settings-file ${file} (${error.code}). Check the path.`);
  });
  const text = decode(bytes, file);
  if (text.includes(UNDECODABLE)) throw badUsage(`${file} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  const settings = parse(text, file);
  if (typeof settings !== 'object' || settings === null || Array.isArray(settings)) {
    throw badUsage(`${file} has no settings. Give it "auth", "users" or "peers".`);
  }
  return checkOptions(file, schema, settings);
}

function parse(text: string, file: string): unknown {
  const lineCounter = new LineCounter();
  // The failsafe schema reads every value as text, so a password such as 0123 or yes stays as it was typed.
  const document = parseDocument(text, { schema: 'failsafe', lineCounter });
  const [problem] = [...document.errors, ...document.warnings];
  const advice = 'Indent with spaces, give each key once, and put passwords in single quotes.';
  if (problem) {
    const kind = problem.code.toLowerCase().replaceAll('_', ' ');
    throw badUsage(`${file}:${lineCounter.linePos(problem.pos[0]).line} is not valid YAML (${kind}). ${advice}`);
  }
  try {
    return document.toJS();
  } catch {
    throw badUsage(`${file} has a value that begins with *, and is no YAML alias. ${advice}`);
  }
}
