import { execFileSync } from 'node:child_process';
import { root, tool } from '../support/commands.ts';

const MARKED_TABLE = /^<!-- (options|events) of (.+) -->\n+(\|.*\n)*/gm;

/** The page with the table under each `<!-- options of A B -->` written anew from those types' doc comments. */
export function withCurrentTables(page, items) {
  const filled = page.replace(MARKED_TABLE, (_, kind, names) => {
    const types = names.split(' ').map((name) => typeNamed(name, items));
    return `<!-- ${kind} of ${names} -->\n\n${kind === 'events' ? eventTable(types) : optionTable(types)}\n\n`;
  });
  return execFileSync(tool('oxfmt'), ['--stdin-filepath', 'docs/reference.md'], {
    cwd: root,
    input: filled,
  }).toString();
}

/** The names of the types that the page has a table for. */
export function tabulatedIn(page) {
  return [...page.matchAll(MARKED_TABLE)].flatMap(([, , names]) => names.split(' '));
}

/** Every declaration, exported or only mentioned, without the `_2` that tells namesakes apart. */
export function flatten(items) {
  return items
    .flatMap((item) => (item.kind === 'Namespace' ? item.members.map((it) => ({ ...it, isExported: true })) : [item]))
    .map((item) => ({ ...item, name: item.name.replace(/_\d$/, '') }));
}

function typeNamed(name, items) {
  const found = flatten(items).find((item) => item.name === name && item.kind === 'Interface');
  if (!found) throw new Error(`The reference has a table of ${name}, which is not a public interface`);
  return found;
}

/** A table of several types belongs to several factories, so each row says to which. */
function optionTable(types) {
  const factoryOf = ({ name }) => name[0].toLowerCase() + name.slice(1).replace(/Options$/, '');
  const rows = types.flatMap((type) =>
    type.members.map((member) => [
      ...(types.length > 1 ? [code(factoryOf(type))] : []),
      code(member.name) + (member.isOptional ? '' : ' (required)'),
      code(typeOf(member).replace(/^([^(]+) \| undefined$/, '$1')),
      commentOf(member),
    ]),
  );
  return table([...(types.length > 1 ? ['Of'] : []), 'Option', 'Type', 'Meaning'], rows);
}

function eventTable([{ members }]) {
  const given = (member) =>
    typeOf(member)
      .replace(/: [^;]+(?=;| }$)/g, '')
      .replaceAll(';', ',');
  const rows = members.map((member) => [code(member.name), code(given(member)), commentOf(member)]);
  return table(['Event', 'Listeners get', 'When'], rows);
}

function typeOf({ excerptTokens, propertyTypeTokenRange: { startIndex, endIndex } }) {
  const text = excerptTokens.slice(startIndex, endIndex).map((token) => token.text);
  return text
    .join('')
    .replace(/\/\*\*[^]*?\*\//g, '')
    .replace(/Readonly<(Record<.*?>)>/g, '$1')
    .replace(/readonly /g, '')
    .replace(/\s+/g, ' ')
    .replace(/; }/g, ' }');
}

function commentOf({ docComment }) {
  return docComment.replace(/^\/\*\*|\n \*\/\n$|\n \*/g, '').trim();
}

const code = (text) => `\`${text}\``;

function table(head, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [head, head.map(() => '---'), ...rows].map(line).join('\n');
}
