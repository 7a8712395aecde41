// The Manhattan view's controls, and its questions to the kernel.

/** @import { Store } from "../../store.js" */
import { scatter } from "../../charts/scatter.js";
import { button, div, iconButton } from "../../ui/dom.js";
import { drawManhattan } from "./manhattan-drawing.js";
import { drawRanking } from "./ranking-drawing.js";
import { zoomOf, zoomTo } from "./state.js";

/** @param {Store} store @param {{findings: Findings | null}} held @param {HTMLElement} first in its bar @param {HTMLElement} last */
export function manhattan(store, held, first, last) {
  /** @type {Manhattan | null} */
  let dots = null;
  let asked = "";
  /** The column that thinning was told to spare, and the one that was selected last. */
  let [kept, followed] = [-1, store.column];
  const chart = scatter(store, "columns", "filling", "Manhattan view", (...canvas) => {
    if (!dots) return null;
    return dots.names
      ? drawRanking(store, dots, dots.names, ...canvas)
      : drawManhattan(store, dots, chart.isLive, ...canvas);
  });
  store.figures.set("Manhattan view", [chart]);

  /** @param {number} factor */
  function widen(factor) {
    if (!dots?.region) return;
    const { region, lead, columns, x } = dots;
    const centre =
      x[columns.indexOf(store.column)] ?? x[columns.indexOf(lead ?? -1)] ?? (region.start + region.end) / 2;
    const half = Math.max(dots.axis.unit === "cM" ? 0.5 : 50, (factor * (region.end - region.start)) / 2);
    const length = dots.axis.chromosomes[dots.ranks[0]]?.length ?? Infinity;
    const [start, end] = [Math.max(0, centre - half), Math.min(centre + half, 1.01 * length)];
    zoomTo(store, { lead, region: { ...region, start, end } });
  }
  const whole = button("Whole genome", () => zoomTo(store, {}), "link");
  const zoom = div(
    "joined",
    iconButton("minus", "Wider region", () => widen(3)),
    iconButton("plus", "Narrower region", () => widen(1 / 3)),
  );
  const bar = div("bar cx-slim", first, whole, zoom, div("grow"), last);
  const element = div("manhattan", bar, div("canvas-room cx-of-fit cx-of-effects", chart.canvas));

  /** @param {Manhattan | null} answer */
  function show(answer) {
    dots = answer;
    whole.hidden = zoom.hidden = !dots?.region;
    const { chromosome, start, end } = dots?.region ?? {};
    chart.subject = chromosome ? `${chromosome}:${Math.round(start ?? 0)}–${Math.round(end ?? 0)}` : "";
    // A canvas cannot be read, so a screen reader learns from this what it shows.
    const about = [
      chart.subject ||
        (dots?.names ? `The strongest columns: ${dots.names.slice(0, 10).join(", ")}` : "All columns"),
      dots?.leadName && `coloured by correlation with ${dots.leadName}`,
      dots?.genes.length &&
        `with the genes ${dots.genes
          .slice(0, 10)
          .map(({ name }) => name)
          .join(", ")}`,
    ];
    chart.canvas.setAttribute("aria-description", dots ? about.filter(Boolean).join(", ") : "");
    chart.invalidate();
  }
  const ask = store.asker("manhattan", show);

  function update() {
    const { findings } = held;
    if (!store.readyFit) return;
    if (!findings) {
      asked = "";
      return show(null);
    }
    const isThinned = dots && !dots.names && dots.columns.length < dots.total;
    const isMissing = isThinned && !dots?.columns.includes(store.shownColumn);
    const key = JSON.stringify([zoomOf(store), findings.serial]);
    if (key === asked && !(isMissing && kept !== store.shownColumn)) return;
    [asked, kept] = [key, store.shownColumn];
    ask({ ...zoomOf(store), keep: kept });
  }

  store.on(["data"], () => {
    asked = "";
    show(null);
  });
  // A question that was out when the fit changed is never answered.
  store.on(["fit"], () => {
    if (!store.readyFit) asked = "";
  });
  store.watch(element, ["fit", "findings"], update);
  store.watch(element, ["selection"], () => {
    // A region follows the selection, when that is one column somewhere else.
    const { list } = store.selection.columns;
    const isNew = list.length === 1 && list[0] !== followed;
    followed = store.column;
    if (isNew && zoomOf(store).lead !== followed && dots?.region && !dots.columns.includes(followed)) {
      zoomTo(store, { lead: followed });
    }
    update();
  });
  show(null);
  return element;
}
