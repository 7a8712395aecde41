// The Manhattan view's controls, and its questions to the kernel.

/** @import { Store } from "../../store.js" */
import { scatter } from "../../charts/scatter.js";
import { button, div, dropdown, fill, h, iconButton } from "../../ui/dom.js";
import { drawManhattan, SCORES } from "./manhattan-drawing.js";
import { testName, zoomOf, zoomTo } from "./state.js";

/** @param {Store} store @param {{findings: Findings | null}} held @param {HTMLElement} aside */
export function manhattan(store, held, aside) {
  /** @type {Manhattan | null} */
  let dots = null;
  let [chosen, asked] = ["", ""];
  /** The column that thinning was told to spare, and the one that was selected last. */
  let [kept, followed] = [-1, store.column];
  const chart = scatter(store, "columns", "filling", "Manhattan view", (pen, width, height) =>
    dots ? drawManhattan(store, dots, held.findings?.threshold ?? null, pen, width, height) : null,
  );
  store.figures.set("Manhattan view", [chart]);

  const measure = dropdown("Plot", [], (value) => {
    chosen = value;
    update();
  });
  /** @param {number} factor */
  function widen(factor) {
    if (!dots?.region) return;
    const { region, lead, columns, x } = dots;
    const centre =
      x[columns.indexOf(store.column)] ?? x[columns.indexOf(lead ?? -1)] ?? (region.start + region.end) / 2;
    const half = Math.max(50, (factor * (region.end - region.start)) / 2);
    const length = dots.axis.chromosomes[dots.ranks[0]]?.length ?? Infinity;
    const [start, end] = [Math.max(0, centre - half), Math.min(centre + half, 1.01 * length)];
    zoomTo(store, { lead, region: { ...region, start, end } });
  }
  const isClose = () => Boolean(dots?.region) || dots?.lead != null;
  const toggle = button("", () => zoomTo(store, isClose() ? {} : { lead: store.shownColumn }), "link");
  const zoom = div(
    "joined",
    iconButton("minus", "Wider region", () => widen(3)),
    iconButton("plus", "Narrower region", () => widen(1 / 3)),
  );
  const bar = div("bar cx-slim", measure.element, toggle, zoom, div("grow"), aside);
  const element = div("manhattan", bar, div("canvas-room cx-of-fit cx-of-effects", chart.canvas));

  /** @param {Manhattan | null} answer */
  function show(answer) {
    dots = answer;
    const hasPlaces = store.data?.hasPositions;
    const texts = hasPlaces
      ? ["Zoom to this column", "Whole genome"]
      : ["Colour by correlation", "Colour by locus"];
    toggle.textContent = texts[+isClose()];
    bar.hidden = !dots;
    zoom.hidden = !dots?.region;
    const { chromosome, start, end } = dots?.region ?? {};
    chart.subject = chromosome ? `${chromosome}:${Math.round(start ?? 0)}–${Math.round(end ?? 0)}` : "";
    // A canvas cannot be read, so a screen reader learns from this what it shows.
    const about = [
      chart.subject || "All columns",
      dots?.leadName && `coloured by correlation with ${dots.leadName}`,
    ];
    chart.canvas.setAttribute("aria-description", dots ? about.filter(Boolean).join(", ") : "");
    chart.invalidate();
  }
  const ask = store.asker("manhattan", show);

  function update() {
    const [{ findings }, { data, readyFit }] = [held, store];
    if (!readyFit || !data) return;
    if (data.covariates.length && !findings && !chosen) {
      asked = "";
      return show(null);
    }
    const tests = (findings?.tests ?? []).map(({ name }) => [name, testName(name)]);
    const options = [...tests, ...Object.entries(SCORES).slice(data.covariates.length ? 0 : 1)];
    const value = options.some(([name]) => name === chosen) ? chosen : options[0][0];
    const question = { measure: value, ...zoomOf(store) };
    const isMissing = dots && dots.columns.length < dots.total && !dots.columns.includes(store.shownColumn);
    const key = JSON.stringify([question, findings?.serial, value in SCORES && readyFit.serial]);
    if (key === asked && !(isMissing && kept !== store.shownColumn)) return;
    [asked, kept] = [key, store.shownColumn];
    fill(
      measure.input,
      ...options.map(([name, text]) => h("option", { value: name, selected: name === value }, text)),
    );
    ask({ ...question, keep: kept });
  }

  store.on(["data"], () => {
    [chosen, asked] = ["", ""];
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
