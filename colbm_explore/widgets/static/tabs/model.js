// The covariates, and how much their density counts.

/** @import { Store } from "../store.js" */
import { checkbox, div, fill, h, note, slider } from "../ui/dom.js";
import { clamp, fixed, short } from "../ui/numbers.js";

const STOPS = 20;

/** A logarithmic slider from 1 to m. @param {Store} store */
function weightControl(store) {
  const columns = () => Math.max(2, store.data?.m ?? 2);
  /** @param {number} stop */
  const weightAt = (stop) =>
    stop === STOPS ? "paper" : Number((columns() ** (stop / STOPS)).toPrecision(2));
  /** @param {number | string} weight */
  const describe = (weight) => {
    if (typeof weight === "string") return `paper (${fixed(store.data?.m ?? 0)})`;
    return weight === 1 ? "model (1)" : short(weight);
  };
  const set = (/** @type {number} */ stop) => store.set("covariate_weight", weightAt(stop));
  const { element, input, show } = slider("Covariate weight", { min: 0, max: STOPS }, set, (stop) =>
    describe(weightAt(stop)),
  );
  store.watch(element, ["settings", "data"], () => {
    const weight = store.model.get("covariate_weight");
    const stop =
      weight === "paper"
        ? STOPS
        : clamp(Math.round((STOPS * Math.log(weight)) / Math.log(columns())), 0, STOPS);
    show(weightAt(input.valueAsNumber) === weight ? input.valueAsNumber : stop, describe(weight));
    input.disabled = !store.data?.covariates.length;
  });
  const about =
    "The model counts the covariates' density once. The paper counts it once for each column, " +
    "which splits the rows on the covariates almost alone.";
  return h(
    "div",
    {},
    element,
    div("heading cx-aside", h("span", {}, "model"), h("span", {}, "paper")),
    note(about),
  );
}

/** @param {Store} store */
export function covariateChoice(store) {
  const list = div("checks");
  const element = h("div", { role: "group", "aria-label": "Covariates" }, h("h4", {}, "Covariates"), list);
  /** @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  let study = -1;
  store.watch(element, ["data", "settings"], () => {
    const { data } = store;
    if (data && data.study !== study) {
      study = data.study;
      boxes.clear();
      const items = data.possibleCovariates.map((name) => {
        const box = checkbox(name, false, (on) => {
          const others = store.model
            .get("covariates")
            .filter((/** @type {string} */ other) => other !== name);
          store.set("covariates", on ? [...others, name] : others);
        });
        boxes.set(name, box.input);
        return box.element;
      });
      fill(
        list,
        ...items,
        note(items.length ? "Rows that lack a chosen trait are left out." : "The data has no numeric trait."),
      );
    }
    for (const [name, input] of boxes) input.checked = store.model.get("covariates").includes(name);
  });
  return element;
}

/** @param {Store} store */
export const tab = (store) => div("halves", weightControl(store), covariateChoice(store));
