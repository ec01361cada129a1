import { type Fields, isFields, textOf } from '../fields.ts';
import { escapeName } from './names.ts';

/** A parser would turn a bare carriage return into a line feed. */
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', '\r': '&#xd;' };

/** The XML of a value in Eureka's JSON shape: `@name` is an attribute, `$` is text, and an array repeats its element. */
export function writeXml(name: string, value: unknown): string {
  if (value === undefined) return '';
  if (Array.isArray(value)) return value.map((item) => writeXml(name, item)).join('');
  if (!isFields(value)) return `<${name}>${escapeText(value)}</${name}>`;
  let attributes = '';
  let content = '';
  for (const key in value) {
    const entry = value[key];
    if (key === '@class' || (name !== 'metadata' && key.startsWith('@'))) {
      attributes += ` ${key.slice(1)}="${escapeText(entry)}"`;
    } else {
      content += name === 'metadata' ? writeXml(escapeName(key), entry) : writeField(name, value, key);
    }
  }
  return content ? `<${name}${attributes}>${content}</${name}>` : `<${name}${attributes}/>`;
}

function writeField(parent: string, fields: Fields, key: string): string {
  if (key === '$') return escapeText(fields.$);
  const isRecord = parent === 'instance' || parent === 'responseEntity';
  return writeXml(isRecord && key === 'overriddenStatus' ? 'overriddenstatus' : key, fields[key]);
}

function escapeText(value: unknown): string {
  return (textOf(value) ?? '').replace(/[&<>"\r]/g, (character) => ESCAPES[character] ?? character);
}
