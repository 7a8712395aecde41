// The controls above the matrix: the search, and a menu for all else that changes how it is shown.

/** @import { Store } from "../store.js" */
import { button, checkbox, div, dropdown, fill, h, iconButton, note, segments } from "../ui/dom.js";
import { finder } from "./finder.js";
import { ZOOM_STEP } from "./matrix.js";
import { SCORE_NAMES } from "./scores.js";
import { isOn } from "./tracks.js";

const ORDERS = { blocks: "Blocks", means: "Means", fitted: "Fitted", original: "Original" };
const HINT =
  "Drag to select. Ctrl or ⌘ with the wheel, a pinch or a double click zooms; " +
  "once zoomed, a drag pans and Shift with a drag selects.";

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

/** For when the control that has the focus is about to go. @param {Store} store */
function focusMatrix({ root }) {
  /** @type {HTMLElement | null} */ (root.querySelector(".cx-matrix"))?.focus({ preventScroll: true });
}

/** @param {Store} store */
function sortChoice(store) {
  const first = store.data?.covariates.length ? "Trait" : "Density";
  const sorts = { covariate: first, similarity: "Similarity", certainty: "Certainty", score: "Score" };
  return traitDropdown(store, "Sort blocks by", "sort_by", sorts);
}

/** @param {Store} store */
function displayMenu(store) {
  const body = div("popover");
  const menu = h("details", { class: "cx-menu" }, h("summary", { class: "cx-button" }, "Display"), body);
  /** @param {string} key @param {string} label @param {boolean} checked */
  const track = (key, label, checked) =>
    checkbox(label, checked, (on) => store.set("tracks", { ...store.model.get("tracks"), [key]: on }))
      .element;

  const order = segments("Order of the matrix", ORDERS, (value) => store.set("order", value));
  const animate = checkbox(
    "Play a climb after each change",
    true,
    (on) => store.set("animate", on),
    "switch",
  );
  const zoomIn = button("Zoom in", () => {
    store.viewport.zoom(ZOOM_STEP);
    close();
    focusMatrix(store);
  });
  const follow = () => {
    order.show(store.model.get("order"));
    animate.input.checked = store.model.get("animate");
  };
  store.on(["look"], follow);

  function build() {
    follow();
    zoomIn.hidden = store.viewport.isZoomed;
    const { traits = [], covariates = [], descriptors = [] } = store.data ?? {};
    const isShown = (/** @type {string} */ name) =>
      store.model.get("tracks")[`trait:${name}`] ?? covariates.includes(name);
    const plotted = Object.fromEntries(covariates.map((name) => [name, name]));
    fill(
      body,
      order.element,
      animate.element,
      sortChoice(store),
      covariates.length > 0 && traitDropdown(store, "Score of a column", "score", SCORE_NAMES),
      covariates.length > 1 && traitDropdown(store, "Trait to plot and test", "phenotype", plotted),
      h("h4", {}, "Strips beside the matrix"),
      div(
        "checks",
        track("groups", "Groups and clusters", isOn(store, "groups")),
        track("certainty", "Membership certainty", isOn(store, "certainty")),
        track("score", "Column score", isOn(store, "score")),
        ...traits.map((name) => track(`trait:${name}`, name, isShown(name))),
        descriptors.length > 0 && h("span", { class: "cx-aside" }, "Of the columns"),
        ...descriptors.map((name) =>
          track(`descriptor:${name}`, name, store.model.get("tracks")[`descriptor:${name}`] ?? false),
        ),
      ),
      div("bar", zoomIn, note(HINT)),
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
  const zoom = div(
    "joined",
    iconButton("minus", "Zoom out", () => viewport.zoom(1 / ZOOM_STEP)),
    iconButton("plus", "Zoom in", () => viewport.zoom(ZOOM_STEP)),
    iconButton("whole", "Show the whole matrix", () => viewport.reset()),
  );
  store.on(["zoom", "data"], () => {
    if (!viewport.isZoomed && zoom.matches(":focus-within")) focusMatrix(store);
    zoom.hidden = !viewport.isZoomed;
  });
  return div("toolbar", displayMenu(store), finder(store), zoom);
}
