// One view of an explorer.

import { compileProgress } from "./fitting/compiling.js";
import { curveCard } from "./fitting/curve.js";
import { header } from "./frame/header.js";
import { tabBar } from "./frame/tab-bar.js";
import { traitQuestion } from "./frame/trait-question.js";
import { Matrix } from "./matrix/matrix.js";
import { scoreChart } from "./matrix/scores.js";
import { toolbar } from "./matrix/toolbar.js";
import { REDUCED_MOTION, Store } from "./store.js";
import { div, h } from "./ui/dom.js";
import { steadied } from "./ui/steady.js";
import { readTheme } from "./ui/theme.js";

/** @param {Store} store @param {PartScript[]} parts */
function stage(store, parts) {
  const [scores, matrix] = [scoreChart(store), new Matrix(store).chart];
  [scores.leastExportHeight, matrix.leastExportHeight] = [88, 440];
  store.figures.set("Matrix", [scores, matrix]);
  const figure = div("figure", div("of-frame", scores.canvas, matrix.canvas));
  const [pane, curve] = [div("pane", ...parts.map((part) => part.details?.(store))), curveCard(store)];
  const side = div("side", traitQuestion(store), curve, pane);
  const notes = div("status-notes", ...parts.map((part) => part.statusNote?.(store)));
  const tools = div("tools", toolbar(store), notes);
  const main = div("main", tools, figure, still(store), compileProgress(store));
  const element = div("stage", main, side, ...tabBar(store, parts));
  store.on(["status", "data"], () => {
    tools.hidden = figure.hidden = side.hidden = !store.data;
    pane.hidden = curve.hidden = store.asksForTrait;
    store.root.classList.toggle("cx-asking", store.asksForTrait);
    store.root.classList.toggle("cx-empty", !store.data);
    store.root.classList.toggle("cx-stale", store.isStale);
    store.root.classList.toggle("cx-unfitted", !store.readyFit);
  });
  return element;
}

/**
 * The picture that Python left, for as long as no kernel answers: a saved page has none.
 * @param {Store} store
 */
function still(store) {
  const image = h("img", { class: "cx-still", alt: "Still picture of the matrix", hidden: true });
  store.on(["status"], () => {
    const png = store.model.get("_still");
    image.hidden = !png || Boolean(store.data) || !(store.link.isBusy || store.link.isLost);
    if (!image.hidden) image.src = `data:image/png;base64,${png}`;
  });
  return image;
}

/**
 * Python leaves a picture under the explorer, for when the notebook is opened with no kernel. In Jupyter only
 * this cell's is hidden, since a copy of the notebook may be open too.
 * @param {Store} store
 */
function hideStandIn({ model }) {
  const name = model.get("_stand_in");
  const inJupyter = `.jp-OutputArea:has(.${name}-view) .jp-OutputArea-child:has(.${name}):not(:has(.cx-root))`;
  return h(
    "style",
    { class: `${name}-view` },
    `${inJupyter}, .${name}:not(.jp-OutputArea *) { display: none; }`,
  );
}

/** @param {Store} store */
function followTheme(store) {
  const check = () => {
    const theme = readTheme(store.root, store.constants.palette);
    if (theme.isDark === store.theme.isDark) return;
    store.theme = theme;
    store.emit("theme");
  };
  const [changes, attachment] = [new MutationObserver(check), new ResizeObserver(check)];
  changes.observe(document.body, { attributes: true });
  changes.observe(document.documentElement, { attributes: true });
  attachment.observe(store.root);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", check, { signal: store.closed });
  store.closed.addEventListener("abort", () => {
    changes.disconnect();
    attachment.disconnect();
  });
}

/** @param {Store} store */
function rememberPlace(store) {
  store.tab = store.recall("tab") ?? "";
  store.on(["open"], () => store.remember("tab", store.tab));
  store.on(["zoom"], () => store.remember("zoom", store.viewport.isZoomed ? store.viewport.spans : null));
}

/** @param {PartScript[]} parts @param {{model: WidgetModel, el: HTMLElement}} context */
function render(parts, { model, el }) {
  // MathJax must leave names such as $x$ alone, and JupyterLab must leave the keys alone.
  const root = h("div", {
    class: "cx-root tex2jax_ignore mathjax_ignore",
    "data-lm-suppress-shortcuts": "true",
  });
  root.addEventListener("keydown", (event) => event.stopPropagation());
  // Notebook 7 matches its arrow keys on the focused element itself, before it looks at any ancestor.
  root.addEventListener("focusin", ({ target }) => {
    if (target instanceof HTMLElement) target.dataset.lmSuppressShortcuts = "true";
  });
  el.append(root);
  const closing = new AbortController();
  const store = new Store(steadied(model, root, closing.signal), root, closing.signal);
  followTheme(store);
  rememberPlace(store);
  root.append(
    header(store),
    stage(store, parts),
    hideStandIn(store),
    h("div", { class: "cx-spoken", "aria-live": "polite" }),
    h("div", { class: "cx-tooltip", role: "tooltip", hidden: true }),
  );
  const tellMotion = () => store.link.tell("motion", { is_reduced: REDUCED_MOTION.matches });
  REDUCED_MOTION.addEventListener("change", tellMotion, { signal: closing.signal });
  tellMotion();
  store.link.open();
  for (const part of parts) part.start?.(store);
  store.emit("status");
  return () => {
    closing.abort();
    root.remove();
  };
}

/** What anywidget takes. @param {PartScript[]} parts */
export const widget = (parts) => ({ render: render.bind(null, parts) });
