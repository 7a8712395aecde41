// The model: which traits it explains, what a cell is, which groups are known, and how it is fitted.

/** @import { Store } from "../store.js" */
import { traitSummary } from "../frame/trait-question.js";
import { button, checkbox, div, dropdown, fill, h, note, segments, slider } from "../ui/dom.js";
import { optionField } from "../ui/fields.js";
import { clamp, counted, fixed, short } from "../ui/numbers.js";

const SOURCES = { joint: "the fit", matrix: "the matrix alone" };
const STOPS = 20;
const MOST_GROUPS_OF_A_TRAIT = 30;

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
  element.title =
    "The model counts the covariates' density once. The paper counts it once for each column, " +
    "which splits the rows on the covariates almost alone.";
  return element;
}

/** @param {Store} store */
export function covariateChoice(store) {
  const [list, about] = [div("checks cx-traits"), note()];
  const element = h(
    "div",
    { class: "cx-column", role: "group", "aria-label": "Covariates" },
    h("h4", {}, "Traits to explain (covariates)"),
    list,
    about,
  );
  /** @type {Map<string, HTMLInputElement>} */
  const boxes = new Map();
  let study = -1;
  /** @param {string} name @param {boolean} on */
  const choose = (name, on) => {
    const others = store.model.get("covariates").filter((/** @type {string} */ other) => other !== name);
    store.set("covariates", on ? [...others, name] : others);
  };
  store.watch(element, ["data", "settings"], () => {
    const { data } = store;
    if (data && data.study !== study) {
      study = data.study;
      boxes.clear();
      const items = data.possibleCovariates.map((name) => {
        const box = checkbox(name, false, (on) => choose(name, on));
        boxes.set(name, box.input);
        return div("heading", box.element, h("span", { class: "cx-aside" }, traitSummary(data, name)));
      });
      fill(list, ...items);
      about.textContent = items.length
        ? "Rows that lack a chosen trait are left out."
        : "The data has no trait that varies.";
    }
    for (const [name, input] of boxes) input.checked = store.model.get("covariates").includes(name);
  });
  return element;
}

/** What the kernel suggests for the fit on screen. @param {Store} store */
function adviceOf({ topics: { advice }, readyFit }) {
  return advice && advice.fit === readyFit?.serial ? advice : null;
}

/** @param {Store} store */
export const hasTip = (store) => Boolean(adviceOf(store)?.offsets || adviceOf(store)?.groups);

/** A suggestion, which stands under its control. @param {Store} store @param {"offsets" | "groups"} topic */
function tip(store, topic) {
  const element = h("p", { class: "cx-tip" });
  store.on(["fit", "advice", "panel"], () => {
    element.textContent = adviceOf(store)?.[topic] ?? "";
  });
  return element;
}

/** @param {Store} store */
function offsetSwitch(store) {
  const set = (/** @type {boolean} */ on) => store.set("column_offsets", on);
  const { element, input } = checkbox("Adjust for column frequency", false, set, "switch");
  element.title = "Give each column an offset, so that clusters follow the response to the covariates";
  store.watch(element, ["settings"], () => {
    input.checked = store.model.get("column_offsets");
  });
  return div("stack", element, tip(store, "offsets"));
}

/** @param {Store} store */
function codingChoice(store) {
  const [holder, meaning] = [h("fieldset"), note()];
  const section = div("stack", h("h4", {}, "Coding"), holder, meaning);
  const element = h("div", {}, section);
  let [offered, choice] = ["", segments("", {}, () => {})];
  /** @param {string} coding */
  async function recode(coding) {
    choice.show(coding);
    holder.ariaBusy = "true";
    await store.link.ask("coding", { coding }).catch((error) => {
      choice.show(store.data?.coding ?? "");
      store.complain(error);
    });
    holder.ariaBusy = null;
  }
  store.watch(element, ["data"], () => {
    const { codings = [], coding } = store.data ?? {};
    section.hidden = !codings.length;
    if (offered !== String(codings)) {
      offered = String(codings);
      choice = segments(
        "Coding",
        Object.fromEntries(codings.map(([name]) => [name, name[0].toUpperCase() + name.slice(1)])),
        recode,
      );
      fill(holder, choice.element);
    }
    choice.show(coding ?? "");
    meaning.textContent = `Here ${codings.find(([name]) => name === coding)?.[1]}.`;
  });
  return element;
}

/** Groups from the fit, the matrix or a trait, and rows pinned one selection at a time. @param {Store} store */
function knownGroups(store) {
  const source = dropdown("Groups from", [], (value) =>
    store.link.tell(
      "groups_from",
      value in SOURCES ? { trait: null, source: value } : { trait: value.slice(1), source: "joint" },
    ),
  );
  let offered = "";
  const group = dropdown("to group", []);
  const pin = button("", () => store.link.tell("pin", { group: +group.input.value }));
  const free = button("Unpin all", () => store.link.tell("groups_from", { trait: null }), "link");
  const [pinning, about] = [div("bar", pin, group.element), h("span")];
  const element = div("stack", source.element, tip(store, "groups"), pinning, note(about, " ", free));
  store.watch(element, ["data", "known", "selection", "settings", "fit"], () => {
    const { trait = null, pinned = 0 } = store.topics.known ?? {};
    const traits = Object.entries(store.data?.traitLevels ?? {})
      .filter(
        ([name, levels]) => name === trait || (levels.length && levels.length <= MOST_GROUPS_OF_A_TRAIT),
      )
      .map(([name]) => h("option", { value: `=${name}` }, name));
    const sources = Object.entries(SOURCES).map(([value, text]) => h("option", { value }, text));
    // Only if they differ, since a list that is rebuilt while it is open loses the click.
    if (source.input.textContent !== [...sources, ...traits].map((option) => option.text).join(""))
      fill(source.input, ...sources, ...traits);
    source.input.value = trait === null ? store.model.get("groups_from") : `=${trait}`;
    const rows = store.selection.rows.list;
    const present = store.fit?.rowLabels[rows[0]];
    const choice = JSON.stringify([store.model.get("g"), present]);
    if (choice !== offered) {
      offered = choice;
      const labels = Array.from({ length: store.model.get("g") }, (_, label) => label);
      fill(
        group.input,
        ...labels.map((label) => h("option", { selected: label === present }, String(label))),
      );
    }
    pin.textContent = `Pin ${counted(rows.length, "selected row")}`;
    [pinning.hidden, free.hidden] = [!rows.length, !pinned];
    about.textContent = pinned
      ? `${counted(pinned, "row")} pinned.`
      : trait
        ? "The fit places only the rows that lack this trait."
        : (store.readyFit?.groupingNote ?? "To pin rows to a group, select them in the matrix.");
  });
  return element;
}

/** @param {Store} store */
function fittingOptions(store) {
  const bic = note();
  const fields = store.constants.modelFields.map((option) =>
    optionField(option, (text) =>
      store.link.ask("set_option", { name: option.name, text }).catch((error) => {
        store.complain(error);
        show();
      }),
    ),
  );
  const element = div("stack cx-form", h("h4", {}, "Fitting"), ...fields.map((each) => each.element), bic);
  store.watch(element, ["fit"], () => {
    bic.textContent = store.readyFit ? `BIC ${fixed(store.readyFit.bic, 1)}; lower is better.` : "";
  });
  function show() {
    for (const each of fields) each.show(String(store.model.get(each.name) ?? ""));
  }
  store.watch(element, ["settings"], show);
  return element;
}

/** @param {Store} store */
export const tab = (store) =>
  div(
    "model",
    div("column", covariateChoice(store), weightControl(store)),
    div("column", offsetSwitch(store), codingChoice(store), knownGroups(store)),
    fittingOptions(store),
  );
