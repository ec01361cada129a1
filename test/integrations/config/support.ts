import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import { loadConfig } from '../../../integrations/config/index.ts';
import { failureOf } from '../../support/errors.ts';

/** A temporary folder that holds `files`, by name. */
export function folderOf(files, defer) {
  const dir = mkdtempSync(join(tmpdir(), 'ribbonkit-config-'));
  defer(() => rmSync(dir, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** The configuration that `files` give, with its `warnings`. Messages name the files without their folder. */
export async function load(files, options = {}) {
  let remove;
  const dir = folderOf(files, (cleanup) => (remove = cleanup));
  const short = (message) => message.replaceAll(dir + sep, '');
  const warnings = [];
  const logger = { warn: (message) => warnings.push(short(message)) };
  try {
    return { ...(await loadConfig({ dir, env: {}, logger, ...options })), warnings };
  } catch (error) {
    throw Object.assign(error, { message: short(error.message) });
  } finally {
    remove();
  }
}

export const yml = (...lines) => ({ 'application.yml': `${lines.join('\n')}\n` });
export const properties = (...lines) => ({ 'application.properties': `${lines.join('\n')}\n` });

/** `code: message` of the error that `files` cause. */
export async function refusalOf(files, options) {
  const { code, message } = await failureOf(load(files, options));
  return `${code}: ${message}`;
}

export const META = 'eureka.instance.metadata-map';

/** The metadata that `files` set. */
export async function metadataOf(files, options) {
  const { 'management.port': _, ...metadata } = (await load(files, options)).instance.metadata;
  return metadata;
}
