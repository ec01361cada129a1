import { type Document, invalid, type Property } from './property.ts';

const DOCUMENT_SEPARATOR = /^[#!]---\s*$/;
const KEY_AND_SEPARATOR = /^((?:\\.|[^\s:=\\])*)\s*[:=]?\s*/s;
const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Reads Java's properties format with Spring's `#---` between documents. Unlike Java, it drops trailing spaces. */
export function parseProperties(text: string, file: string): Document[] {
  const documents: Property[][] = [[]];
  for (const { line, number } of logicalLines(text)) {
    if (DOCUMENT_SEPARATOR.test(line)) {
      documents.push([]);
      continue;
    }
    const origin = `${file}:${number}`;
    const [head = '', typedKey = ''] = KEY_AND_SEPARATOR.exec(line) ?? [];
    const key = unescape(typedKey, { origin, key: typedKey });
    documents.at(-1)?.push({ key, value: unescape(line.slice(head.length), { origin, key }), origin });
  }
  return documents;
}

/** Joins continued lines, and leaves out blank ones and comments. */
function* logicalLines(text: string): Generator<{ line: string; number: number }> {
  let open: { line: string; number: number } | undefined;
  for (const [index, typed] of [...text.split('\n'), ''].entries()) {
    const part = typed.trim();
    if (!open && /^([#!]|$)/.test(part) && !DOCUMENT_SEPARATOR.test(typed)) continue;
    const continues = part.replaceAll('\\\\', '').endsWith('\\');
    open ??= { line: '', number: index + 1 };
    open.line += continues ? part.slice(0, -1) : part;
    if (continues) continue;
    yield open;
    open = undefined;
  }
}

function unescape(text: string, place: { origin: string; key: string }): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escape: string) => {
    if (escape === 'u') throw invalid(place, 'has a \\u without four hex digits. Write a backslash as \\\\.');
    return escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (ESCAPES[escape] ?? escape);
  });
}
