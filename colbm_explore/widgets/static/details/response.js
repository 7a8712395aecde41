// Observed rates against fitted curves: the block's, and for one column its own.

/** @import { Store } from "../store.js" */
import { Chart, padded, xAxis, yAxis } from "../charts/chart.js";
import { groupName } from "../tabs/shared/pieces.js";
import { div, fill, h } from "../ui/dom.js";
import { clamp, counted, extent, linear, short, where } from "../ui/numbers.js";
import { groupColor } from "../ui/theme.js";

const HEIGHT = 138;

/** The height that the names of many levels need, to stand upright. @param {string[]} levels */
const labelRoom = (levels) => (levels.length > 4 ? 40 : 0);

/**
 * The axis, and where a point goes on it. Groups stand side by side within each level of a discrete
 * covariate, or within the one level that there is with no covariate.
 * @param {Pen} pen
 * @param {Theme} theme
 * @param {Box} box
 * @param {ResponseCurves} response
 * @param {number[]} groups
 * @returns {{place: (points: Omit<Curves, "probability">, at: number) => number, reach: number}}
 */
function bottomAxis(pen, theme, box, { covariate, levels, curves }, groups) {
  if (covariate && !levels.length) {
    const x = xAxis(pen, theme, box, padded(extent(curves.y), 0.03), covariate);
    return { place: (points, at) => x(points.y[at]), reach: 0 };
  }
  const [bottom, step] = [box.top + box.height, box.width / Math.max(1, levels.length)];
  const extra = labelRoom(levels);
  const slot = (0.8 * step) / groups.length;
  const x = (/** @type {number} */ level, /** @type {number} */ rank) =>
    box.left + (level + 0.1) * step + (rank + 0.5) * slot;
  const labels = covariate ? levels : groups.map(String);
  labels.forEach((label, at) => {
    const [middle, room] = covariate ? [box.left + (at + 0.5) * step, step - 2] : [x(0, at), slot];
    if (!extra) pen.text(label, middle, bottom + 10, theme.muted, { align: "center", size: 10, room });
    else if (room > 7)
      pen.text(label, middle, bottom + 5, theme.muted, {
        align: "right",
        size: 10,
        upright: true,
        room: extra + 10,
      });
  });
  pen.text(covariate ?? "group", box.left + box.width / 2, bottom + 23 + extra, theme.muted, {
    align: "center",
    room: box.width,
  });
  return {
    place: ({ level, group }, at) =>
      x(Math.max(0, levels.indexOf(level?.[at] ?? "")), groups.indexOf(group[at])),
    reach: Math.min(0.45 * slot, 16),
  };
}

/** @param {Store} store @param {string} label */
export function responseChart(store, label) {
  /** @type {ResponseCurves | null} */
  let response = null;
  let only = -1;
  /** @type {Point[]} */
  let dots = [];
  /** At a level, a column's own fit would be its observed rate again. */
  const ownCurves = () => (response?.covariate && !response.levels.length ? response.own : undefined);
  const chart = new Chart(store, "response", label, [], (pen, width, height) => {
    if (!response) return;
    const [{ theme }, { curves, rates }, own] = [store, response, ownCurves()];
    const box = { left: 38, top: 6, width: width - 46, height: height - 36 - labelRoom(response.levels) };
    const y = yAxis(pen, theme, box, [0, 1]);
    const title = response.isDosage ? "allele frequency" : "share of ones";
    pen.text(title, 5, box.top + box.height / 2, theme.muted, { align: "center", size: 10, upright: true });
    const groups = [...new Set(curves.group)];
    const { place, reach } = bottomAxis(pen, theme, box, response, groups);
    const alpha = (/** @type {number} */ group) => (only < 0 || group === only ? 1 : 0.2);
    /** @param {Curves} fitted @param {Stroke} stroke */
    function drawCurves(fitted, stroke) {
      for (const group of groups) {
        const points = [...where(fitted.y.length, (at) => fitted.group[at] === group)].map((at) => [
          place(fitted, at),
          y(fitted.probability[at]),
        ]);
        const paths = reach
          ? points.map(([x, level]) => [x - reach, level, x + reach, level])
          : [points.flat()];
        for (const path of paths)
          pen.line(path, groupColor(theme, group), { ...stroke, alpha: alpha(group) });
      }
    }
    drawCurves(curves, own ? { dashed: true } : { width: 2 });
    if (own) drawCurves(own, { width: 2 });
    const size = linear([0, Math.sqrt(Math.max(...rates.cells))], [1.5, 3.2]);
    dots = rates.group.map((group, at) => {
      const dot = { x: place(rates, at), y: y(rates.rate[at]) };
      const radius = clamp(size(Math.sqrt(rates.cells[at])), 1.5, 3.2);
      pen.dot(dot.x, dot.y, radius + 1, theme.paper, alpha(group));
      pen.dot(dot.x, dot.y, radius, groupColor(theme, group), alpha(group));
      return dot;
    });
  });
  chart.listen({
    hover({ x, y }) {
      const at = dots.findIndex((dot) => Math.hypot(dot.x - x, dot.y - y) < 8);
      if (at < 0 || !response) return null;
      const { group, rate, cells, level } = response.rates;
      const among = [
        `group ${group[at]}`,
        level?.[at],
        counted(cells[at], response.isDosage ? "allele" : "cell"),
      ];
      return [h("b", {}, `Observed ${short(rate[at])}`), among.filter(Boolean).join(", ")];
    },
  });

  const key = div("key");
  const element = h("div", { hidden: true }, key, chart.canvas);
  const describe = () => {
    const marks = [
      "● observed",
      ...(ownCurves() ? ["━ its own curve", "╌ its block's"] : ["━ the block's fit"]),
    ];
    const groups = [...new Set(response?.curves.group)];
    fill(
      key,
      ...marks.map((mark) => h("span", {}, mark)),
      h("span", {}, "group", ...groups.flatMap((group) => [" ", groupName(store, group, String(group))])),
    );
  };
  store.on(["theme"], describe);
  /** @param {ResponseCurves | null} shown @param {number} [group] the one to stress */
  const show = (shown, group = -1) => {
    [response, only, dots, element.hidden] = [shown, group, [], !shown];
    chart.canvas.style.height = `${HEIGHT + labelRoom(shown?.levels ?? [])}px`;
    describe();
    chart.invalidate();
  };
  return { element, chart, show };
}
