export function byId<Found extends Element = HTMLElement>(id: string): Found {
  return document.querySelector<Found>(`#${id}`)!;
}

/** Strings become text nodes. Nothing on this page is ever parsed as HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(className: string, onClick: () => void, ...children: (Node | string)[]): HTMLButtonElement {
  const made = element('button', className, ...children);
  made.type = 'button';
  made.addEventListener('click', onClick);
  return made;
}

/** Leaves equal text alone, so that a selection survives and a screen reader does not repeat it. */
export function setText(node: Element, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export interface View<Item> {
  readonly root: Element;
  update?(item: Item): void;
}

/** Returns a way to show items in `parent`. An item keeps its element, and so its focus, for as long as it stays. */
export function keyedList<Item>(
  parent: Element,
  keyOf: (item: Item) => string,
  create: (item: Item) => View<Item>,
): (items: readonly Item[]) => void {
  const heading = parent.lastElementChild;
  let shown = new Map<string, View<Item>>();
  return (items) => {
    const wanted = new Map(items.map((item) => [keyOf(item), item]));
    for (const [key, view] of shown) if (!wanted.has(key)) view.root.remove();
    let next = heading ? heading.nextElementSibling : parent.firstElementChild;
    const views = new Map<string, View<Item>>();
    for (const [key, item] of wanted) {
      const view = shown.get(key) ?? create(item);
      view.update?.(item);
      if (view.root === next) next = next.nextElementSibling;
      else parent.insertBefore(view.root, next);
      views.set(key, view);
    }
    shown = views;
  };
}
