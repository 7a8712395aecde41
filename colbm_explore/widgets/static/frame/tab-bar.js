// The tabs below the matrix. All are shut at first, and each panel is built when it is first opened.

/** @import { Store } from "../store.js" */
import { h } from "../ui/dom.js";

/** @param {Store} store @param {PartScript[]} parts */
export function tabBar(store, parts) {
  const bar = h("div", { class: "cx-tabs", role: "tablist", "aria-label": "More views" });
  const tabs = parts
    .filter((part) => part.tab)
    .map(({ title: name, tab: build, applies, hasTip }) => {
      const id = `cx-${store.link.view}-${name.replace(/\W+/g, "-")}`;
      const toggle = () => store.open(store.tab === name ? "" : name);
      const tab = h("button", { type: "button", role: "tab", "aria-controls": id, onclick: toggle }, name);
      const panel = h("div", { id, class: "cx-panel", role: "tabpanel", "aria-label": name, hidden: true });
      bar.append(tab);
      store.on(["fit", "advice"], () => {
        tab.ariaDescription = hasTip?.(store) ? "Has a suggestion" : null;
      });
      return { name, build, applies, tab, panel };
    });

  bar.addEventListener("keydown", (event) => {
    const by = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    const shown = tabs.map(({ tab }) => tab).filter((tab) => !tab.hidden);
    if (by)
      shown.at((shown.indexOf(/** @type {HTMLButtonElement} */ (event.target)) + by) % shown.length)?.focus();
  });

  store.on(["open", "data"], () => {
    const { data } = store;
    bar.hidden = !data;
    if (store.topics.data === undefined) return;
    for (const { name, build, applies, tab, panel } of tabs) {
      tab.hidden = Boolean(data && applies && !applies(data));
      panel.hidden = tab.hidden || name !== (data ? store.tab : "Data");
      tab.ariaSelected = String(!panel.hidden);
      if (!panel.hidden && build && !panel.firstChild) panel.append(build(store));
    }
    store.root.dataset.tab = tabs.find(({ panel }) => !panel.hidden)?.name ?? "";
    store.emit("panel");
  });
  bar.hidden = true;
  return [bar, ...tabs.map(({ panel }) => panel)];
}
