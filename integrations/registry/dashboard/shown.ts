import { printable } from '../../../core/index.ts';
import { masked } from '../../../plugins/shared/secrets.ts';

const LONGEST = 300;

/** Text that cannot reorder its neighbours or swamp the page. */
export function shown(text: string): string {
  return printable(text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text);
}

/** The same for a value that may be or hold a secret. It is masked here, so no browser ever has it. */
export function shownValue(name: string, value: string): string {
  return shown(masked(name, value));
}
