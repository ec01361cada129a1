// Metadata keys become element names, with the escapes of XStream, which Eureka's XML comes from.

/** Anything beyond ASCII is escaped: parsers disagree on which of it may be in a name, and XStream reads every escape. */
export function escapeName(key: string): string {
  return key.replace(/^[^A-Za-z]|[^A-Za-z\d.-]/g, (character) => {
    if (character === '_') return '__';
    return character === '$' ? '_-' : `_.${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

export function unescapeName(name: string): string {
  return name.replace(/_(?:_|-|\.([\da-fA-F]{4}))/g, (escape, code: string | undefined) => {
    if (code !== undefined) return String.fromCharCode(Number.parseInt(code, 16));
    return escape === '__' ? '_' : '$';
  });
}
