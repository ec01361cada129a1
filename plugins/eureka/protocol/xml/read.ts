import { SaxesParser } from 'saxes';
import { messageOf } from '../../../../core/index.ts';
import { type Fields, malformed } from '../fields.ts';
import { unescapeName } from './names.ts';

interface Element {
  readonly name: string;
  readonly attributes: Record<string, string>;
  readonly children: Element[];
  text: string;
}

/** Reads XML into the shape of Eureka's JSON, or throws `ERR_MALFORMED_DOCUMENT`. It has no DTDs, so no entities. */
export function readXml(xml: string, maxDepth: number): Fields {
  const document: Element = { name: '', attributes: {}, children: [], text: '' };
  const open = [document];
  const parser = new SaxesParser();
  const addText = (text: string): void => void (open.at(-1)!.text += text);
  parser.on('doctype', () => {
    throw new Error('a DTD is not allowed');
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > maxDepth) throw new Error(`it is nested deeper than maxDepth (${maxDepth})`);
    const element = { name, attributes, children: [], text: '' };
    open.at(-1)!.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => void open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  try {
    parser.write(xml).close();
  } catch (error) {
    throw malformed(messageOf(error));
  }
  return fieldsOf(document);
}

function valueOf(element: Element): unknown {
  const { name, attributes, children, text } = element;
  if (name === 'metadata') return Object.fromEntries(children.map((entry) => [unescapeName(entry.name), entry.text]));
  if (name === 'port' || name === 'securePort') return { $: text, '@enabled': attributes.enabled };
  return children.length > 0 ? fieldsOf(element) : text;
}

function fieldsOf({ children }: Element): Fields {
  const values = new Map<string, unknown[]>();
  for (const child of children) {
    const repeated = values.get(child.name) ?? [];
    repeated.push(valueOf(child));
    values.set(child.name, repeated);
  }
  return Object.fromEntries(Array.from(values, ([name, all]) => [name, all.length === 1 ? all[0] : all]));
}
