import type { Choose } from './choice.ts';
import { button, byId, element, keyedList, setText, type View } from './dom.ts';
import type { Instance } from './state.ts';
import { count } from './words.ts';

interface App {
  /** Empty for all apps together. */
  readonly name: string;
  up: number;
  total: number;
  readonly chosen: boolean;
}

const MOST_SHOWN = 200;

/** The list of apps, with how many instances of each are up. */
export function appList(choose: Choose): (instances: readonly Instance[], chosen: string) => void {
  const show = keyedList<App>(
    byId('app-list'),
    ({ name }) => name,
    ({ name }) => appView(name, choose),
  );
  return (instances, chosen) => {
    const apps = tally(instances, chosen);
    const shown = apps.filter((app, index) => index <= MOST_SHOWN || app.chosen);
    const left = apps.length - shown.length;
    show(shown);
    setText(byId('more-apps'), left > 0 ? `Search to find the other ${count(left)}.` : '');
  };
}

function tally(instances: readonly Instance[], chosen: string): App[] {
  const apps = new Map<string, App>();
  const named = (name: string): App =>
    apps.get(name) ?? apps.set(name, { name, up: 0, total: 0, chosen: name === chosen }).get(name)!;
  const all = named('');
  for (const { row } of instances) {
    for (const app of [all, named(row.app)]) {
      app.total += 1;
      if (row.status === 'UP') app.up += 1;
    }
  }
  // The chosen app stays in sight when its last instance goes.
  named(chosen);
  return [...apps.values()];
}

function appView(name: string, choose: Choose): View<App> {
  const figures = element('span', 'tally');
  const control = button('', () => choose({ app: name }), element('span', 'name', name || 'All apps'), ' ', figures);
  control.title = name;
  return {
    root: element('li', '', control),
    update({ up, total, chosen }) {
      control.ariaPressed = String(chosen);
      figures.dataset.tone = up === total ? 'plain' : up === 0 ? 'bad' : 'warn';
      setText(figures, `${count(up)} / ${count(total)}`);
    },
  };
}
