// Every column's score, above its place in the matrix.

/** @import { Store } from "../store.js" */
import { padded, yAxis, yAxisWidth } from "../charts/chart.js";
import { dotChart } from "../charts/dots.js";
import { extent, short } from "../ui/numbers.js";
import { columnAxis } from "./axes.js";
import { clusterColorOn, tracksOf } from "./tracks.js";

export const SCORE_NAMES = { evidence: "Evidence", influence: "Influence" };

/** @param {Store} store @param {FitSummary} fit @returns {Span} */
export function scoreSpan(store, fit) {
  if (store.score === "influence") return padded(extent(fit.influence), 0.08);
  return [0, 1.08 * extent(fit.evidence)[1]];
}

/** @param {Store} store */
export function scoreChart(store) {
  const events = ["frame", "fit", "tracks", "look", "zoom"];
  return dotChart(store, "scores", "Column scores by cluster", events, (pen, width, height) => {
    const { theme, fit, frame, places, score } = store;
    const axis = columnAxis(store, tracksOf(store), width);
    const box = { left: axis.start, top: 14, width: axis.end - axis.start, height: height - 19 };
    if (store.asksForTrait) return null;
    if (!fit || !frame) {
      pen.text("Scores appear when the fit ends", box.left + box.width / 2, height / 2, theme.muted, {
        align: "center",
      });
      return null;
    }
    const y = yAxis(pen, theme, box, scoreSpan(store, fit));
    if (yAxisWidth(pen, scoreSpan(store, fit)) < box.left - 8)
      pen.text(score, 6, height / 2, theme.muted, { align: "center", size: 10, upright: true });
    const labels = frame.step?.columnLabels ?? fit.columnLabels;
    const colors = Array.from({ length: frame.settings.d }, (_, cluster) => clusterColorOn(store, cluster));
    return {
      box,
      values: fit[score],
      stems: true,
      x: (column) => axis.pixel(places.columns[column] + 0.5),
      y: (column) => y(fit[score][column]),
      color: (column) => colors[labels[column]],
      describe: (column) => `${score} ${short(fit[score][column])} · cluster ${fit.columnLabels[column]}`,
    };
  });
}
