// How a covariate is spread over the groups: a histogram with their Gaussians, or their shares of each level.

/** @import { Store } from "../../store.js" */
import { Chart, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { div, fill, h, note, table } from "../../ui/dom.js";
import { counted, extent, fixed, linear, percent, short, where } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";
import { answerText, groupName } from "../shared/pieces.js";
import { view } from "../shared/views.js";

/** @param {Iterable<number>} values */
const sum = (values) => [...values].reduce((total, value) => total + value, 0);

/** @param {Histogram} histogram @param {number} bin */
const rowsIn = ({ counts }, bin) => sum(counts.map((own) => own[bin]));

/**
 * Returns the bins' edges in pixels.
 * @param {Store} store
 * @param {Histogram} histogram
 * @param {Pen} pen
 * @param {number} width
 * @param {number} height
 */
function draw({ theme, selection }, histogram, pen, width, height) {
  const { counts, curves, grid, mixture, bins, levels, covariate } = histogram;
  const tallest = Math.max(...Array.from(counts[0], (_, bin) => rowsIn(histogram, bin)));
  /** @type {Span} */
  const span = [0, 1.05 * Math.max(tallest, Math.min(extent(mixture)[1], 1.5 * tallest))];
  const left = yAxisWidth(pen, span) + 16;
  const box = { left, top: 6, width: width - left - 14, height: height - 38 };
  const [y, ends] = [yAxis(pen, theme, box, span), extent(histogram.edges)];
  pen.text("rows", 6, box.top + box.height / 2, theme.muted, { align: "center", upright: true });
  const x = levels.length ? linear(ends, [left, left + box.width]) : xAxis(pen, theme, box, ends, covariate);
  const edges = Array.from(histogram.edges, (edge) => Math.round(x(edge)));
  const step = box.width / (edges.length - 1);
  levels.forEach((level, at) => {
    if (step > 14)
      pen.text(level, edges[at] + step / 2, y(0) + 10, theme.muted, {
        align: "center",
        size: 10,
        room: step - 2,
      });
  });
  if (levels.length) pen.text(covariate, left + box.width / 2, y(0) + 23, theme.muted, { align: "center" });
  const chosen = new Int32Array(edges.length);
  for (const row of selection.rows.list) chosen[bins[row]]++;
  const gap = levels.length ? Math.max(0.15 * step, step / 2 - 45) : 0;
  const alpha = (levels.length ? 0.85 : 0.4) * (selection.rows.list.length ? 0.5 : 1);
  for (let bin = 0; bin + 1 < edges.length; bin++) {
    const room = Math.max(1, edges[bin + 1] - edges[bin] - 1 - 2 * gap);
    /** @type {(from: number, to: number, color: string, alpha: number) => void} */
    const bar = (from, to, color, alpha) =>
      pen.rect(edges[bin] + gap, y(to), room, y(from) - y(to), color, alpha);
    let below = 0;
    counts.forEach((own, group) => {
      bar(below, below + own[bin], groupColor(theme, group), alpha);
      below += own[bin];
    });
    bar(0, chosen[bin], theme.chosen, 0.75);
  }
  /** @param {Float64Array} heights */
  const path = (heights) => [...grid].flatMap((value, at) => [x(value), y(Math.min(heights[at], span[1]))]);
  if (curves.length > 1) pen.line(path(mixture), theme.ink, { dashed: true, alpha: 0.7 });
  curves.forEach((curve, group) => {
    pen.line(path(curve), groupColor(theme, group), { width: 2 });
  });
  return edges;
}

/** @param {Store} store @param {Histogram} histogram */
function summary(store, { levels, counts, means, sds }) {
  const sizes = counts.map(sum);
  if (!levels.length) {
    const lines = sizes.map((size, group) => [
      groupName(store, group),
      fixed(size),
      short(means[group]),
      short(sds[group]),
    ]);
    return table(["Group", "Rows", "Mean", "s.d."], lines);
  }
  const shares = levels.map((level, at) => [
    level,
    ...counts.map((own, group) => percent(sizes[group] ? own[at] / sizes[group] : null)),
  ]);
  const headings = ["Share of group", ...sizes.map((_, group) => groupName(store, group, String(group)))];
  return table(headings, [...shares, ["Rows", ...sizes.map((size) => fixed(size))]]);
}

/** @param {Store} store */
export function traitView(store) {
  /** @type {Histogram | null} */
  let histogram = null;
  /** @type {number[]} */
  let edges = [];
  const chart = new Chart(store, "filling", "Histogram of the phenotype", ["selection"], (...canvas) => {
    edges = histogram ? draw(store, histogram, ...canvas) : [];
  });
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
      const range = `${short(histogram.edges[bin])} to ${short(histogram.edges[bin + 1])}`;
      return [h("b", {}, counted(rowsIn(histogram, bin), "row")), histogram.levels[bin] ?? range];
    },
  });
  store.figures.set("Phenotype", [chart]);

  const [headline, words] = [answerText(), div("words cx-narrow")];
  const element = view([headline.element], div("beside cx-of-fit", div("canvas-room", chart.canvas), words));
  /** @param {Histogram | null} answer */
  function show(answer) {
    histogram = answer;
    chart.invalidate();
    const how =
      store.model.get("groups_from") === "matrix"
        ? "The groups were found without it."
        : "The groups were fitted with it, so a difference is no finding.";
    headline.show(answer ? `${answer.covariate} in each group. ${how}` : "");
    const curves = answer?.levels.length
      ? ""
      : " Lines are the groups' fitted Gaussians, and the dashed one is their sum.";
    fill(
      words,
      answer && summary(store, answer),
      answer && note(`Bars are stacked by group.${curves} Drag to select rows.`),
    );
  }
  const ask = store.asker("phenotype", show);
  store.on(["data"], () => show(null));
  store.watch(
    element,
    ["fit", "phenotype", "theme"],
    () => store.readyFit && store.data?.covariates.length && ask({}),
  );
  return element;
}
