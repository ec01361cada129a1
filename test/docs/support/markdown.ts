import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const FENCED = /^( *)(`{3,})(.*)\n([^]*?)^\1\2$/gm;

/** The fenced blocks of a page. `line` is that of the opening fence; `marks` are the words after the language. */
export function blocksOf(text) {
  return [...text.matchAll(FENCED)].map(({ 1: indent, 3: info, 4: code, index }) => {
    const [language, ...marks] = info.trim().split(/ +/);
    const line = text.slice(0, index).split('\n').length;
    return { language, marks, line, code: code.replace(new RegExp(`^${indent}`, 'gm'), '') };
  });
}

/** The links and images of the page at `path` that lead to no file, or to no heading in it. */
export function brokenLinksOf(path) {
  return relativeLinksOf(readFileSync(path, 'utf8')).filter((link) => {
    const [file, anchor] = link.split('#').map(decodeURIComponent);
    const target = file ? resolve(dirname(path), file) : path;
    if (!existsSync(target)) return true;
    return anchor && target.endsWith('.md') && !anchorsOf(readFileSync(target, 'utf8')).includes(anchor);
  });
}

function relativeLinksOf(text) {
  const prose = text.replace(FENCED, '').replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: +(\S+)|(?:src|href)="([^"]+)"/gm)]
    .map((match) => match[1] ?? match[2] ?? match[3])
    .filter((target) => !/^[a-z]+:/i.test(target));
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(text) {
  const slugs = [...text.replace(FENCED, '').matchAll(/^#+ +(.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((earlier) => earlier === slug).length;
    return repeats > 0 ? `${slug}-${repeats}` : slug;
  });
}
