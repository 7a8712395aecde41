// A tab of several views. Each opens on a sentence, with one picture or table below it.

/** @import { Store } from "../../store.js" */
import { div, dropdown } from "../../ui/dom.js";

/**
 * @typedef {object} View
 * @property {string} title
 * @property {(store: Store) => HTMLElement} build called when it is first shown
 * @property {(data: DataSummary) => unknown} [applies]
 */

/** @param {Store} store @param {string} tab @param {string} title of one of its views */
export function openView(store, tab, title) {
  store.remember(`${tab} view`, title);
  store.open(tab);
}

/** @param {Content[]} lead the sentence, and its buttons @param {HTMLElement} body */
export const view = (lead, body) => div("view", div("lead", ...lead), div("view-body", body));

/** @param {Store} store @param {string} tab its title @param {View[]} views @param {string[]} [events] that change which apply */
export function tabOfViews(store, tab, views, events = []) {
  const switcher = dropdown(
    "Show",
    views.map(({ title }) => [title, title]),
    (title) => openView(store, tab, title),
  );
  switcher.input.ariaLabel = `Views of ${tab}`;
  const element = div("answer", switcher.element);
  /** @type {Map<View, HTMLElement>} */
  const built = new Map();
  const show = () => {
    const offered = views.filter(({ applies }) => !applies || (store.data && applies(store.data)));
    const shown = offered.find(({ title }) => title === store.recall(`${tab} view`)) ?? offered[0];
    if (!built.has(shown)) built.set(shown, element.appendChild(shown.build(store)));
    for (const [each, content] of built) content.hidden = each !== shown;
    views.forEach((each, at) => {
      const option = switcher.input.options[at];
      option.hidden = option.disabled = !offered.includes(each);
    });
    switcher.element.hidden = offered.length < 2;
    switcher.input.value = shown.title;
    return shown;
  };
  let last = show();
  store.watch(element, ["data", ...events], () => {
    const before = last;
    last = show();
    if (last !== before) store.emit("panel");
  });
  return element;
}
