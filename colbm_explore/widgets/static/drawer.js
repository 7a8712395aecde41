// The tabs below the matrix. All are shut at first, and each panel is built when it is first opened.

/** @import { Store } from "./store.js" */
import { div, h } from "./dom.js";
import { associationPanel } from "./panels/association.js";
import { bicPanel } from "./panels/bic.js";
import { columnsPanel } from "./panels/columns.js";
import { dataPanel } from "./panels/data.js";
import { exportPanel } from "./panels/export.js";
import { genomePanel } from "./panels/genome.js";
import { modelPanel } from "./panels/model.js";
import { phenotypePanel } from "./panels/phenotype.js";
import { simulatePanel } from "./panels/simulate.js";
import { stepsPanel } from "./panels/steps.js";

/** @param {DataSummary} data */
const hasCovariate = (data) => data.covariates.length > 0;

/** @type {[string, (store: Store) => HTMLElement, ((data: DataSummary) => boolean)?][]} */
const PANELS = [
  ["BIC map", bicPanel],
  ["Phenotype", phenotypePanel, hasCovariate],
  ["Columns", columnsPanel],
  ["Genome", genomePanel, (data) => data.hasPositions],
  ["Association", associationPanel, hasCovariate],
  ["Model", modelPanel],
  ["Steps", stepsPanel],
  ["Simulate", simulatePanel],
  ["Data", dataPanel],
  ["Export", exportPanel],
];

/** @param {Store} store */
export function drawer(store) {
  const bar = h("div", { class: "cx-tabs", role: "tablist", "aria-label": "More views" });
  const element = div("drawer", bar);
  const tabs = PANELS.map(([name, build, applies]) => {
    const id = `cx-${store.link.view}-${name.replace(" ", "-")}`;
    const toggle = () => store.open(store.panel === name ? "" : name);
    const tab = h("button", { type: "button", role: "tab", "aria-controls": id, onclick: toggle }, name);
    const panel = h("div", { id, class: "cx-panel", role: "tabpanel", "aria-label": name, hidden: true });
    bar.append(tab);
    element.append(panel);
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
    if (!data) store.panel = "Data";
    for (const { name, build, applies, tab, panel } of tabs) {
      tab.hidden = Boolean(data && applies && !applies(data));
      panel.hidden = tab.hidden || name !== store.panel;
      tab.ariaSelected = String(!panel.hidden);
      if (!panel.hidden && !panel.firstChild) panel.append(build(store));
    }
    store.emit("panel");
  });
  return element;
}
