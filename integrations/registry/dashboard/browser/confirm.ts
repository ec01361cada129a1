import type { Row } from '../messages.ts';
import { registryUrl } from './address.ts';
import { byId, setText } from './dom.ts';
import type { Instance } from './state.ts';

const TIMEOUT_MS = 10_000;

const TAKE_OUT = {
  route: 'take-out',
  title: 'Take this instance out of service?',
  effect: 'It keeps running, but callers stop sending it traffic until you put it back.',
  yes: 'Take out of service',
  tone: 'bad',
};

const PUT_BACK = {
  route: 'put-back',
  title: 'Put this instance back in service?',
  effect: 'The status that an operator set is cleared, and callers send it traffic again while it is up.',
  yes: 'Put back in service',
  tone: 'info',
};

/** Asks before taking an instance out of service or putting it back, then does it. */
export function confirmation(): (row: Row, all: readonly Instance[]) => void {
  const dialog = byId<HTMLDialogElement>('confirm');
  const [yes, warning] = [byId('confirm-yes'), byId('confirm-warning')];
  let asked: { readonly url: string } | undefined;

  async function carryOut(): Promise<void> {
    const request = asked;
    if (!request || yes.ariaDisabled === 'true') return;
    yes.ariaDisabled = 'true';
    const problem = await post(request.url);
    // The operator may have gone on to another instance meanwhile.
    if (request !== asked) return;
    yes.ariaDisabled = 'false';
    if (problem) setText(warning, problem);
    else dialog.close();
  }
  yes.addEventListener('click', () => void carryOut());
  byId('confirm-no').addEventListener('click', () => dialog.close());

  return (row, all) => {
    const step = row.overridden ? PUT_BACK : TAKE_OUT;
    const othersUp = all.some(({ row: other }) => other.app === row.app && other.status === 'UP' && other !== row);
    const isLast = step === TAKE_OUT && row.status === 'UP' && !othersUp;
    asked = { url: registryUrl(`dashboard/${step.route}?${row.key}`) };
    setText(byId('confirm-title'), step.title);
    setText(byId('confirm-instance'), `${row.app} · ${row.id}`);
    setText(byId('confirm-effect'), step.effect);
    setText(warning, isLast ? `No other instance of ${row.app} is up, so calls to it will fail.` : '');
    setText(yes, step.yes);
    yes.dataset.tone = step.tone;
    yes.ariaDisabled = 'false';
    dialog.showModal();
  };
}

/** Resolves with what went wrong, if anything did. */
async function post(url: string): Promise<string | undefined> {
  try {
    const response = await fetch(url, {
      method: 'POST',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return undefined;
    if (response.status === 404) return 'This instance is no longer registered.';
    return `The registry refused, with status ${response.status}. Reload the page and try again.`;
  } catch {
    return 'The registry did not answer, so the change may not have been made. Try again.';
  }
}
