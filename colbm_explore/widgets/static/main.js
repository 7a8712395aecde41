// One view of an explorer.

import { curveCard } from "./curve.js";
import { detailsCard } from "./details.js";
import { div, h } from "./dom.js";
import { drawer } from "./drawer.js";
import { header } from "./header.js";
import { Matrix } from "./matrix.js";
import { scoreChart } from "./scores.js";
import { Store } from "./store.js";
import { readTheme } from "./theme.js";
import { toolbar } from "./toolbar.js";

const REMEMBER_AFTER_MS = 300;

/** @param {Store} store */
function stage(store) {
  const [scores, matrix] = [scoreChart(store), new Matrix(store).chart];
  store.figures.set("Matrix", [scores, matrix]);
  const waiting = div("waiting");
  const figure = div("figure", div("of-frame", scores.canvas, matrix.canvas), waiting);
  const side = div("side", curveCard(store), detailsCard(store));
  const element = div("stage", div("main", toolbar(store), figure), side);
  element.hidden = true;
  store.on(["status", "data"], () => {
    const { status } = store.topics;
    element.hidden = !store.data;
    waiting.hidden = !status?.compiling || Boolean(store.frame?.step && !store.isStale);
    waiting.textContent = "Compiling the fitting code, which is needed only once.";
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

/** @param {Store} store */
function followTheme(store) {
  const check = () => {
    const theme = readTheme(store.root, store.model.get("_constants").palette);
    if (theme.isDark === store.theme.isDark) return;
    store.theme = theme;
    store.emit("theme");
  };
  const [changes, attachment] = [new MutationObserver(check), new ResizeObserver(check)];
  changes.observe(document.body, { attributes: true });
  changes.observe(document.documentElement, { attributes: true });
  attachment.observe(store.root);
  store.closed.addEventListener("abort", () => {
    changes.disconnect();
    attachment.disconnect();
  });
}

/** Keep the zoom and the open panel in the kernel, where a reloaded page finds them. @param {Store} store */
function rememberPlace(store) {
  let timer = 0;
  store.panel = store.model.get("_place").panel ?? "";
  store.on(["zoom", "open"], () => {
    const { viewport, panel, closed } = store;
    const place = { panel, zoom: viewport.isZoomed ? viewport.spans : null };
    clearTimeout(timer);
    timer = setTimeout(() => closed.aborted || store.set("_place", place), REMEMBER_AFTER_MS);
  });
}

/** @param {{model: WidgetModel, el: HTMLElement}} context */
function render({ model, el }) {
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
  const store = new Store(model, root, closing.signal);
  followTheme(store);
  rememberPlace(store);
  root.append(
    header(store),
    still(store),
    stage(store),
    drawer(store),
    h("div", { class: "cx-tooltip", role: "tooltip", hidden: true }),
  );
  store.emit("status");
  store.link.tell("hello", { view: store.link.view });
  return () => {
    closing.abort();
    root.remove();
  };
}

export default { render };
