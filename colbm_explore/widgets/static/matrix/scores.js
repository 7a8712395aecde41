// Every column's score, above its place in the matrix.

/** @import { Store } from "../store.js" */
/** @import { Axis } from "./axes.js" */
import { padded, yAxis, yAxisWidth } from "../charts/chart.js";
import { scatter } from "../charts/scatter.js";
import { extent, short } from "../ui/numbers.js";
import { columnAxis } from "./axes.js";
import { clusterColorOn, tracksOf } from "./tracks.js";

export const SCORE_NAMES = { evidence: "Evidence", influence: "Influence" };
const STEMS_FROM = 4; // pixels to a column

/**
 * The columns in view, less those that another's dot would cover. Selected ones are thinned apart.
 * @param {Store} store @param {Axis} axis @param {(column: number) => number} y @param {number} height
 */
function thinned(store, axis, y, height) {
  const [{ has }, named, levels] = [store.selection.columns, store.shownColumn, Math.ceil(height / 2)];
  const taken = new Uint8Array(Math.ceil(axis.end / 2 + 1) * levels);
  const kept = [];
  for (let place = axis.covered[0]; place < axis.covered[1]; place++) {
    const [column, x] = [axis.order[place], axis.pixel(place + 0.5)];
    const [down, mark] = [y(column), 1 + has[column]];
    const spot = (x >> 1) * levels + (down >> 1);
    if (!axis.holds(x) || Number.isNaN(down) || (taken[spot] & mark && column !== named)) continue;
    taken[spot] |= mark;
    kept.push(column);
  }
  return kept;
}

/** @param {Store} store */
export function scoreChart(store) {
  const chart = scatter(store, "columns", "scores", "Column scores by cluster", (pen, width, height) => {
    const { theme, fit, frame, places, score } = store;
    const axis = columnAxis(store, tracksOf(store), width);
    const box = { left: axis.start, top: 14, width: axis.end - axis.start, height: height - 19 };
    if (!fit || !frame) {
      const text = store.asksForTrait ? "" : "Scores appear when the fit ends";
      pen.text(text, box.left + box.width / 2, height / 2, theme.muted, { align: "center" });
      return null;
    }
    const scores = fit[score];
    /** @type {Span} */
    const span = score === "influence" ? padded(extent(scores), 0.08) : [0, 1.08 * extent(scores)[1]];
    const scale = yAxis(pen, theme, box, span);
    if (yAxisWidth(pen, span) < box.left - 8)
      pen.text(score, 6, height / 2, theme.muted, { align: "center", size: 10, upright: true });
    const x = (/** @type {number} */ column) => axis.middleOf(column, places.columns[column]);
    if (axis.moving && chart.isLive) chart.invalidate();
    const y = (/** @type {number} */ column) => scale(scores[column]);
    const labels = frame.step?.columnLabels ?? fit.columnLabels;
    const colors = Array.from({ length: frame.settings.d }, (_, cluster) => clusterColorOn(store, cluster));
    const items = thinned(store, axis, y, height);
    for (const column of axis.cell > STEMS_FROM ? items : []) {
      pen.rect(
        Math.round(x(column) - 0.5),
        y(column),
        1,
        box.top + box.height - y(column),
        colors[labels[column]],
        0.35,
      );
    }
    return {
      box,
      items,
      key: [frame, scores, store.viewport.spans, box.left, axis.moving],
      x: (dot) => x(items[dot]),
      y: (dot) => y(items[dot]),
      color: (dot) => colors[labels[items[dot]]],
      describe: (dot) => `${score} ${short(scores[items[dot]])} · cluster ${fit.columnLabels[items[dot]]}`,
      brush(from, to) {
        const isInside = (/** @type {number} */ column) =>
          x(column) >= from.x && x(column) <= to.x && y(column) >= from.y && y(column) <= to.y;
        const inside = axis.order.subarray(...axis.covered).filter(isInside);
        store.select({ columns: inside.sort((a, b) => scores[b] - scores[a]) });
      },
    };
  });
  store.on(["frame", "fit", "tracks", "look", "zoom"], chart.invalidate);
  return chart;
}
