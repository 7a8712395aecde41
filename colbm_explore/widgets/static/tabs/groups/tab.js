// The phenotype's histogram, with each group's fitted Gaussian.

/** @import { Store } from "../../store.js" */
import { Chart, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { div, fill, h, note, swatch, table } from "../../ui/dom.js";
import { counted, extent, fixed, short, where } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";

/**
 * @typedef {object} Histogram
 * @property {string} covariate
 * @property {Float64Array} edges
 * @property {Uint8Array} bins each row's
 * @property {Float64Array} grid
 * @property {Float64Array} mixture
 * @property {{counts: Int32Array, curve: Float64Array, mean: number, sd: number, size: number}[]} groups
 */

/** @param {DataSummary} data */
export const applies = (data) => data.covariates.length > 0;

/** @param {Store} store */
export function tab(store) {
  /** @type {Histogram | null} */
  let histogram = null;
  /** The bins' edges in pixels. @type {number[]} */
  let edges = [];
  /** @param {number} bin */
  const total = (bin) => histogram?.groups.reduce((sum, group) => sum + group.counts[bin], 0) ?? 0;

  const chart = new Chart(
    store,
    "tall",
    "Histogram of the phenotype",
    ["selection"],
    (pen, width, height) => {
      if (!histogram) return;
      const { theme, selection } = store;
      const { groups, grid, mixture, bins } = histogram;
      const tallest = Math.max(...Array.from(groups[0].counts, (_, bin) => total(bin)));
      /** @type {Span} */
      const span = [0, 1.05 * Math.max(tallest, Math.min(extent(mixture)[1], 1.5 * tallest))];
      const box = {
        left: yAxisWidth(pen, span),
        top: 6,
        width: width - yAxisWidth(pen, span) - 14,
        height: height - 38,
      };
      const y = yAxis(pen, theme, box, span);
      const x = xAxis(pen, theme, box, extent(histogram.edges), histogram.covariate);
      edges = Array.from(histogram.edges, (edge) => Math.round(x(edge)));
      const chosen = new Int32Array(edges.length);
      for (const row of selection.rows.list) chosen[bins[row]]++;
      for (let bin = 0; bin + 1 < edges.length; bin++) {
        /** @type {(from: number, to: number, color: string, alpha: number) => void} */
        const bar = (from, to, color, alpha) =>
          pen.rect(
            edges[bin],
            y(to),
            Math.max(1, edges[bin + 1] - edges[bin] - 1),
            y(from) - y(to),
            color,
            alpha,
          );
        let below = 0;
        groups.forEach(({ counts }, group) => {
          bar(below, below + counts[bin], groupColor(theme, group), selection.rows.list.length ? 0.2 : 0.4);
          below += counts[bin];
        });
        bar(0, chosen[bin], theme.chosen, 0.75);
      }
      const path = (/** @type {Float64Array} */ heights) =>
        [...grid].flatMap((value, at) => [x(value), y(Math.min(heights[at], span[1]))]);
      if (groups.length > 1) pen.line(path(mixture), theme.ink, { dashed: true, alpha: 0.7 });
      groups.forEach(({ curve }, group) => {
        pen.line(path(curve), groupColor(theme, group), { width: 2 });
      });
    },
  );

  /** @param {Point} from @param {Point} to */
  function brush(from, to) {
    const bins = histogram?.bins ?? new Uint8Array();
    store.select({
      rows: where(bins.length, (row) => edges[bins[row] + 1] > from.x && edges[bins[row]] <= to.x),
    });
  }
  chart.listen({
    alongX: true,
    brush,
    click: (at) => brush(at, at),
    hover({ x }) {
      const bin = edges.findLastIndex((edge) => edge <= x);
      if (!histogram || bin < 0 || bin + 1 >= edges.length) return null;
      return [
        h("b", {}, counted(total(bin), "row")),
        `${short(histogram.edges[bin])} to ${short(histogram.edges[bin + 1])}`,
      ];
    },
  });
  store.figures.set("Phenotype", [chart]);

  const components = h("div");
  const about = note(
    "Bars are stacked by group. Lines are the groups' fitted Gaussians, " +
      "and the dashed line is their sum. Drag to select rows.",
  );
  const element = div("split cx-of-fit", chart.canvas, h("div", {}, components, about));
  const ask = store.asker("phenotype", (/** @type {Histogram} */ answer) => {
    histogram = answer;
    const rows = answer.groups.map(({ size, mean, sd }, group) => [
      h("span", {}, swatch(groupColor(store.theme, group)), String(group)),
      fixed(size),
      short(mean),
      short(sd),
    ]);
    fill(components, table(["Group", "Rows", "Mean", "s.d."], rows));
    chart.invalidate();
  });
  store.on(["data"], () => {
    histogram = null;
  });
  store.watch(
    element,
    ["fit", "look", "theme"],
    () => store.readyFit && store.data?.covariates.length && ask({}),
  );
  return element;
}
