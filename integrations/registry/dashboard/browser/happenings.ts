import type { Happening } from '../messages.ts';
import { byId, element, keyedList, type View } from './dom.ts';
import { STATUS_LOOKS, type Tone } from './words.ts';

const clockTime = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });

/** The recent events, newest first. */
export function happeningList(): (happenings: readonly Happening[]) => void {
  // Numbers start again when the registry does, so the time is part of the key.
  const show = keyedList<Happening>(byId('events'), ({ number, at }) => `${number} ${at}`, happeningView);
  return (happenings) => {
    byId('no-events').hidden = happenings.length > 0;
    byId('events').hidden = happenings.length === 0;
    show(happenings);
  };
}

function happeningView(happening: Happening): View<Happening> {
  const at = new Date(happening.at);
  const [words, tone] = describe(happening);
  const time = element('time', 'quiet', clockTime.format(at));
  Object.assign(time, { dateTime: at.toISOString(), title: at.toLocaleString() });
  const what = element('span', 'what', element('b', '', happening.app), ` ${words}`);
  const root = element('li', '', what, time, element('span', 'quiet id', happening.id));
  root.dataset.tone = tone;
  return { root };
}

function describe({ kind, status }: Happening): [string, Tone] {
  const { label, tone } = STATUS_LOOKS[status];
  switch (kind) {
    case 'registered':
      return [status === 'UP' ? 'registered' : `registered as ${label.toLowerCase()}`, tone];
    case 'status':
      return [`is ${label.toLowerCase()}`, tone];
    case 'metadata':
      return ['changed metadata', 'plain'];
    case 'cancelled':
      return ['left', 'plain'];
    case 'evicted':
      return ['was evicted', 'bad'];
  }
}
