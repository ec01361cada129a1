import { invalid } from './property.ts';

/** Stands for bytes whose meaning is unknown. It is an error in a value that is needed, and harmless elsewhere. */
export const UNDECODABLE = '\uFFFD';

/** A file's text with `\n` for every line end. `legacy` is what the format prescribes for bytes that are not UTF-8. */
export function decode(bytes: Buffer, file: string, legacy?: 'latin1'): string {
  // Files that were joined together have byte-order marks at the start of later lines too.
  const text = toText(bytes, legacy)
    .replace(/\r\n?/g, '\n')
    .replace(/^\uFEFF+/gm, '');
  if (text.includes('\0'))
    throw invalid({ origin: file }, 'the content is not UTF-8 or UTF-16 text. Save it as UTF-8.');
  return text;
}

function toText(bytes: Buffer, legacy?: 'latin1'): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  const asUtf8 = bytes.toString('utf8');
  // Latin-1 is hardly ever valid UTF-8, so a file with some of that is UTF-8 with stray bytes.
  if (!legacy || /[^\p{ASCII}\uFFFD]/u.test(asUtf8)) return asUtf8;
  // Control codes, and long runs of accented letters, are signs of a code page other than Latin-1.
  return bytes.toString(legacy).replace(/[\x80-\x9f]|[\xa1-\xff]{4,}/g, UNDECODABLE);
}
