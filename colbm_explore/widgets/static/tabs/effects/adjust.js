// What is tested and what it is adjusted for, beside how it was done.

/** @import { Store } from "../../store.js" */
import { checkbox, div, dropdown, fill, h, note } from "../../ui/dom.js";
import { answerText } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { effectsControls, waitingWords } from "./state.js";

/** @type {[string, string][]} */
const KINSHIPS = [
  ["auto", "Automatic"],
  ["all", "From all columns"],
  ["loco", "From the other chromosomes"],
  ["", "None"],
];

/** @param {Store} store */
function settings(store) {
  const element = div("stack cx-settings");
  let built = "";
  /** @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  const kinship = dropdown("Kinship", KINSHIPS, (value) => store.set("kinship", value || null));
  kinship.element.title = "The relatedness of the rows, which would otherwise pass for effects";
  /** @param {string} label @param {string[]} names @param {string} value @param {(name: string) => void} onChange */
  function choice(label, names, value, onChange) {
    const { element, input } = dropdown(
      label,
      names.map((name) => [name, name]),
      onChange,
    );
    input.value = value;
    return names.length > 1 && element;
  }
  /** @param {string} name */
  function box(name) {
    const { element, input } = checkbox(name, false, () =>
      store.set(
        "adjust",
        [...boxes.keys()].filter((trait) => boxes.get(trait)?.checked),
      ),
    );
    boxes.set(name, input);
    return element;
  }

  store.watch(element, ["data", "effects", "adjust", "kinship"], () => {
    const [{ data }, { effects }] = [store, store.topics];
    if (!data || !effects) return;
    const key = JSON.stringify([data.key, effects.trait]);
    if (key !== built) {
      const focused = element.querySelector("select:focus")?.ariaLabel;
      built = key;
      boxes.clear();
      const others = data.traits.filter((name) => name !== effects.trait).map(box);
      fill(
        element,
        choice("Trait", data.covariates, effects.trait, (name) => store.set("phenotype", name)),
        choice("Level, against the rest", effects.levels, effects.level ?? "", (name) =>
          store.remember("level", name),
        ),
        kinship.element,
        h(
          "fieldset",
          {},
          h("legend", {}, "Adjust for"),
          others.length ? div("checks", ...others) : note("The data has no other trait."),
        ),
      );
      [...element.querySelectorAll("select")].find((each) => each.ariaLabel === focused)?.focus();
    }
    kinship.input.value = store.model.get("kinship") ?? "";
    kinship.input.options[2].disabled = !data.hasPositions;
    for (const [name, input] of boxes) input.checked = store.model.get("adjust").includes(name);
  });
  return element;
}

/** @param {Store} store @param {{findings: Findings | null}} held */
export function adjustView(store, held) {
  const [headline, words] = [answerText(), div("words cx-of-fit cx-of-effects")];
  const element = view([headline.element, ...effectsControls(store)], div("beside", settings(store), words));
  store.watch(element, ["findings", "effects", "fit"], () => {
    const { findings } = held;
    headline.show(findings?.headline ?? waitingWords(store));
    fill(words, ...(findings?.details ?? []).map((text) => h("p", {}, text)));
  });
  return element;
}
