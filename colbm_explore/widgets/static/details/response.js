// Fitted curves against observed rates, for a column or a block.

/** @import { Store } from "../store.js" */
import { Chart, padded, xAxis, yAxis } from "../charts/chart.js";
import { div, fill, h, swatch } from "../ui/dom.js";
import { clamp, counted, extent, linear, short, where } from "../ui/numbers.js";
import { groupColor } from "../ui/theme.js";

/**
 * @typedef {object} Response
 * @property {string | null} covariate
 * @property {{group: Int32Array, y: Float64Array, probability: Float64Array}} curves
 * @property {{group: Int32Array, y: Float64Array, rate: Float64Array, cells: Int32Array}} rates
 */

/** @param {Store} store @param {string} label */
export function responseChart(store, label) {
  /** @type {Response | null} */
  let response = null;
  let only = -1;
  /** @type {Point[]} */
  let dots = [];
  const chart = new Chart(store, "response", label, [], (pen, width, height) => {
    if (!response) return;
    const { theme } = store;
    const { covariate, curves, rates } = response;
    const box = { left: 26, top: 6, width: width - 34, height: height - 36 };
    const y = yAxis(pen, theme, box, [0, 1]);
    const groups = [...new Set(curves.group)];
    // With no covariate, the groups stand side by side.
    const span = covariate
      ? padded(extent(curves.y), 0.03)
      : /** @type {Span} */ ([-0.5, Math.max(...groups) + 0.5]);
    const x = xAxis(pen, theme, box, span, covariate ?? "group", covariate ? 0 : 1);
    const alpha = (/** @type {number} */ group) => (only < 0 || group === only ? 1 : 0.2);
    for (const group of groups) {
      const own = [...where(curves.y.length, (at) => curves.group[at] === group)];
      const points = covariate
        ? own.flatMap((at) => [x(curves.y[at]), y(curves.probability[at])])
        : [-0.3, 0.3].flatMap((side) => [x(group + side), y(curves.probability[own[0]])]);
      pen.line(points, groupColor(theme, group), { width: 2, alpha: alpha(group) });
    }
    const size = linear([0, Math.sqrt(Math.max(...rates.cells))], [1.5, 3.2]);
    dots = Array.from(rates.group, (group, at) => {
      const dot = { x: x(covariate ? rates.y[at] : group), y: y(rates.rate[at]) };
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
      const { group, rate, cells } = response.rates;
      return [
        h("b", {}, `Observed rate ${short(rate[at])}`),
        `group ${group[at]}, ${counted(cells[at], "cell")}`,
      ];
    },
  });

  const key = div("key");
  const describe = () => {
    const groups = [...new Set(response?.curves.group)];
    const entries = groups.map((group) =>
      h(
        "span",
        {},
        swatch(groupColor(store.theme, group)),
        groups.length > 2 ? String(group) : `group ${group}`,
      ),
    );
    fill(key, h("span", {}, "P(1): — block's fit ● observed"), ...entries);
  };
  store.on(["theme"], describe);
  /** @param {Response} shown @param {number} [group] the one to stress */
  const show = (shown, group = -1) => {
    [response, only] = [shown, group];
    describe();
    chart.invalidate();
  };
  return { element: h("div", {}, key, chart.canvas), chart, show };
}
