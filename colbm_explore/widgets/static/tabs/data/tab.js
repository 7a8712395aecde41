// The examples, the upload, and the report on what was read.

/** @import { Store } from "../../store.js" */
import { div, h, note } from "../../ui/dom.js";
import { covariateChoice } from "../model.js";
import { simulatePanel } from "./simulate.js";
import { upload } from "./upload.js";

const EXAMPLES = [
  ["malaria_like", "Malaria-like (simulated)", "885 × 45, with a risk score: the shape of the paper's study"],
  ["permeability", "Permeability", "165 compounds × 1,107 chemical fingerprints"],
  ["sorghum", "Sorghum", "726 lines × 6,533 SNPs, with height; downloads 1 MB"],
];

/** @param {Store} store */
export function tab(store) {
  const failure = h("div", { class: "cx-alert", role: "alert", hidden: true });
  const choices = h("fieldset", { class: "cx-stack" });

  /** Run a load with the controls off, and show its error here. @param {() => Promise<unknown>} load */
  async function attempt(load) {
    [choices.disabled, choices.ariaBusy, failure.hidden] = [true, "true", true];
    try {
      await load();
    } catch (error) {
      failure.textContent = /** @type {Error} */ (error).message;
      failure.hidden = false;
    }
    [choices.disabled, choices.ariaBusy] = [false, null];
  }

  const examples = EXAMPLES.map(([name, title, about]) => {
    const onclick = () => attempt(() => store.link.ask("example", { name }).then(() => store.open("")));
    return h(
      "button",
      { type: "button", class: "cx-example", onclick },
      h("b", {}, title),
      h("span", {}, about),
    );
  });
  choices.append(
    h("h4", {}, "Open an example"),
    div("thirds", ...examples),
    h("h4", {}, "Or your own data"),
    upload(store, attempt),
  );

  const report = h("pre", { role: "group", "aria-label": "Data report" });
  const current = div("split", h("div", {}, h("h4", {}, "What was read"), report), covariateChoice(store));
  const about = note(
    "Sort the rows and columns of a 0/1 matrix, such as people by SNPs, into blocks that respond alike to a trait.",
  );
  const element = div("stack", about, current, choices, failure, simulatePanel(store));
  const show = () => {
    [about.hidden, current.hidden] = [Boolean(store.data), !store.data];
    report.textContent = store.data?.report ?? "";
  };
  show();
  store.on(["data"], () => {
    show();
    store.emit("panel");
  });
  return element;
}
