const NAME = /[^\s!&|()]+/g;

/** The profiles that a selector mentions. */
export function profilesIn(expression: string): string[] {
  return expression.match(NAME) ?? [];
}

/** Evaluates a selector such as `prod & (eu | us)` or `!test`. A malformed one gives `undefined`. */
export function matchesProfiles(expression: string, active: readonly string[]): boolean | undefined {
  const digits = expression.replace(NAME, (name) => (active.includes(name) ? '1' : '0'));
  let rest = `(${digits.replace(/\s/g, '')})`;
  // Reduces from the inside out. As in Spring, & and | cannot be mixed without parentheses.
  for (let before = ''; before !== rest;) {
    before = rest;
    rest = rest
      .replace(/!([01])/g, (_, value) => (value === '1' ? '0' : '1'))
      .replace(/\(([01](?:&[01])*)\)/g, (_, all: string) => (all.includes('0') ? '0' : '1'))
      .replace(/\(([01](?:\|[01])+)\)/g, (_, any: string) => (any.includes('1') ? '1' : '0'));
  }
  return /^[01]$/.test(rest) ? rest === '1' : undefined;
}
