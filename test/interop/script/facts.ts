import { SaxesParser } from 'saxes';

/** Any time after this is from a registry's clock, and not one that the script sent. */
const PRESENT = 1_750_000_000_000;

/** A reply as `{ path: value }`, without what may differ by chance: clock readings, order and white space. */
export function factsOf({ status, headers, text }) {
  const facts = { status, type: headers['content-type']?.split(';')[0], encoding: headers['content-encoding'] };
  return Object.fromEntries([...Object.entries(facts), ...bodyFacts(text)].filter(([, value]) => value !== undefined));
}

/** A line for each fact on which two replies disagree. */
export function disagreements(theirs, ours) {
  const show = (value) => JSON.stringify(value) ?? 'none';
  return comparable(theirs, ours)
    .filter((path) => theirs[path] !== ours[path])
    .map((path) => `[${theirs.status}] ${path}: ${show(theirs[path])} -> ${show(ours[path])}`);
}

/** Under different statuses, or good replies of different types, every other fact differs too. */
function comparable(theirs, ours) {
  if (theirs.status !== ours.status) return ['status'];
  if (theirs.status === 200 && theirs.type !== ours.type) return ['type'];
  return Object.keys({ ...theirs, ...ours });
}

function bodyFacts(text) {
  if (text === '') return [];
  try {
    return text.startsWith('<') ? flatten('xml', parseXml(text)) : flatten('json', JSON.parse(text));
  } catch {
    return [['text', text]];
  }
}

function flatten(path, value) {
  if (typeof value !== 'object' || value === null) {
    return [[path, /Timestamp$/.test(path) && Number(value) > PRESENT ? `now, a ${typeof value}` : value]];
  }
  const entries = Array.isArray(value)
    ? value.map((item, index) => [item.instanceId ?? item.name ?? index, item])
    : Object.entries(value);
  if (entries.length === 0) return [[path, JSON.stringify(value)]];
  return entries.flatMap(([key, item]) => flatten(`${path}.${key}`, item));
}

function parseXml(text) {
  const open = [{ fields: {} }];
  const parser = new SaxesParser();
  parser.on('opentag', ({ attributes }) => {
    const fields = Object.fromEntries(Object.entries(attributes).map(([name, value]) => [`@${name}`, value]));
    open.push({ fields, text: '' });
  });
  parser.on('text', (piece) => (open.at(-1).text += piece));
  parser.on('closetag', ({ name }) => {
    const { fields, text } = open.pop();
    const value = Object.keys(fields).length === 0 ? text : { ...fields, ...(text.trim() && { $: text }) };
    const parent = open.at(-1).fields;
    parent[name] = name === 'application' || name === 'instance' ? [...(parent[name] ?? []), value] : value;
  });
  parser.write(text).close();
  return open[0].fields;
}
