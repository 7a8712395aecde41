// The controls above the matrix: its order, its tracks, the search and the zoom.

/** @import { Store } from "../store.js" */
import { checkbox, div, dropdown, fill, h, iconButton, note, segments } from "../ui/dom.js";
import { fixed } from "../ui/numbers.js";
import { ZOOM_STEP } from "./matrix.js";
import { SCORE_NAMES } from "./scores.js";
import { isOn } from "./tracks.js";

const COLUMNS_AROUND_A_FIND = 45;
const HINT =
  "Drag to select. Ctrl or ⌘ with the wheel, a pinch or a double click zooms; " +
  "once zoomed, a drag pans and Shift with a drag selects.";

/** @param {Store} store */
function search(store) {
  const id = `cx-matches-${store.link.view}`;
  const list = h("div", {
    id,
    class: "cx-popover cx-matches",
    role: "listbox",
    "aria-label": "Matches",
    hidden: true,
  });
  const input = h("input", {
    type: "search",
    role: "combobox",
    placeholder: "Find a column",
    "aria-label": "Find a column",
    "aria-controls": id,
    "aria-expanded": "false",
    spellcheck: "false",
  });
  /** @type {{text: string, total: number, matches: [number, string][]}} */
  let found = { text: "", total: 0, matches: [] };
  let [active, takesFirst] = [0, false];

  /** @param {boolean} isOpen */
  function show(isOpen) {
    const { total, matches } = found;
    list.hidden = !isOpen;
    input.ariaExpanded = String(isOpen);
    input.setAttribute("aria-activedescendant", isOpen && matches.length ? `${id}-${active}` : "");
    const options = matches.map(([column, name], at) =>
      h(
        "div",
        {
          id: `${id}-${at}`,
          role: "option",
          "aria-selected": String(at === active),
          onclick: () => take(column),
        },
        name,
      ),
    );
    const rest = total > matches.length && `and ${fixed(total - matches.length)} more`;
    fill(list, ...options, (!total || rest) && note(rest || "No column has that in its name."));
  }

  /** @param {number} column */
  function take(column) {
    show(false);
    store.select({ columns: [column] });
    store.viewport.reveal("columns", store.places.columns[column], COLUMNS_AROUND_A_FIND);
  }

  const ask = store.asker("search", (answer, /** @type {{text: string}} */ { text }) => {
    if (text !== input.value) return;
    [found, active] = [{ ...answer, text }, 0];
    if (takesFirst && found.total) take(found.matches[0][0]);
    else show(input.matches(":focus"));
  });
  input.addEventListener("input", () => {
    takesFirst = false;
    if (input.value) ask({ text: input.value });
    else show(false);
  });
  input.addEventListener("keydown", (event) => {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (by && found.total) {
      event.preventDefault();
      active = (active + by + found.matches.length) % found.matches.length;
      show(true);
    } else if (event.key === "Enter" && input.value) {
      takesFirst = found.text !== input.value; // typed faster than the kernel answers
      if (takesFirst) ask({ text: input.value });
      else if (found.total) take(found.matches[active][0]);
    } else if (event.key === "Escape") show(false);
  });
  input.addEventListener("blur", () => show(false));
  list.addEventListener("mousedown", (event) => event.preventDefault());
  store.on(["data"], () => {
    [input.value, found] = ["", { text: "", total: 0, matches: [] }];
  });
  return div("search", input, list);
}

/**
 * A dropdown that is tied to a trait.
 * @param {Store} store
 * @param {string} label
 * @param {string} trait
 * @param {Record<string, string>} options
 */
function traitDropdown(store, label, trait, options) {
  const { element, input } = dropdown(label, Object.entries(options), (value) => store.set(trait, value));
  input.value = store.model.get(trait);
  if (input.selectedIndex < 0) input.selectedIndex = 0;
  return element;
}

/** @param {Store} store */
function displayMenu(store) {
  const body = div("popover");
  const menu = h("details", { class: "cx-menu" }, h("summary", { class: "cx-button" }, "Display"), body);
  /** @param {string} key @param {string} label @param {boolean} checked */
  const track = (key, label, checked) =>
    checkbox(label, checked, (on) => store.set("tracks", { ...store.model.get("tracks"), [key]: on }))
      .element;

  function build() {
    const { traits = [], covariates = [] } = store.data ?? {};
    const isShown = (/** @type {string} */ name) =>
      store.model.get("tracks")[`trait:${name}`] ?? covariates.includes(name);
    const sorts = {
      covariate: covariates.length ? "Covariate" : "Density",
      certainty: "Certainty",
      score: "Score",
    };
    const plotted = Object.fromEntries(covariates.map((name) => [name, name]));
    fill(
      body,
      traitDropdown(store, "Sort within blocks by", "sort_by", sorts),
      covariates.length > 1 && traitDropdown(store, "Covariate to plot and test", "phenotype", plotted),
      h("h4", {}, "Tracks"),
      div(
        "checks",
        track("groups", "Groups and clusters", isOn(store, "groups")),
        track("certainty", "Membership certainty", isOn(store, "certainty")),
        track("score", "Column score", isOn(store, "score")),
        ...traits.map((name) => track(`trait:${name}`, name, isShown(name))),
      ),
      note(HINT),
    );
  }

  const close = () => menu.removeAttribute("open");
  menu.addEventListener("click", () => menu.open || build());
  menu.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    close();
    menu.querySelector("summary")?.focus();
  });
  document.addEventListener("pointerdown", (event) => event.composedPath().includes(menu) || close(), {
    signal: store.closed,
  });
  store.on(["data"], close);
  return menu;
}

/** @param {Store} store */
export function toolbar(store) {
  const { viewport } = store;
  const orders = { blocks: "Blocks", original: "Original", fitted: "Fitted" };
  const order = segments("Order of the matrix", orders, (value) => store.set("order", value));
  const score = segments("Column score", SCORE_NAMES, (value) => store.set("score", value));
  store.on(["look", "data"], () => {
    order.show(store.model.get("order"));
    score.show(store.score);
    score.element.hidden = !store.data?.covariates.length;
  });
  const zoom = div(
    "joined",
    iconButton("minus", "Zoom out", () => viewport.zoom(1 / ZOOM_STEP)),
    iconButton("plus", "Zoom in", () => viewport.zoom(ZOOM_STEP)),
    iconButton("whole", "Show the whole matrix", () => viewport.reset()),
  );
  return div(
    "toolbar",
    order.element,
    score.element,
    displayMenu(store),
    div("finding", search(store), zoom),
  );
}
