// The strongest columns by name, for data whose columns have no place on a genome.

/** @import { Store } from "../../store.js" */
/** @import { Cloud } from "../../charts/scatter.js" */
import { xAxis } from "../../charts/chart.js";
import { fixed } from "../../ui/numbers.js";
import { pValue } from "../shared/pieces.js";
import { describeHeight } from "./manhattan-drawing.js";

const LINE_HEIGHT = 13;

/**
 * @param {Store} store
 * @param {Manhattan} dots the strongest first
 * @param {string[]} names
 * @param {Pen} pen
 * @param {number} width
 * @param {number} height
 * @returns {Cloud}
 */
export function drawRanking({ theme, selection }, dots, names, pen, width, height) {
  const { heights, isCandidate, threshold, total } = dots;
  const count = Math.min(names.length, Math.max(1, Math.floor((height - 44) / LINE_HEIGHT)));
  const shown = names.slice(0, count);
  const left = Math.min(0.4 * width, 10 + Math.max(20, ...shown.map((name) => pen.measure(name))));
  const box = { left, top: 14, width: width - left - 12, height: height - 44 };
  const level = -Math.log10(threshold);
  const among = count < total ? `, for the strongest ${count} of ${fixed(total)} columns` : "";
  const x = xAxis(pen, theme, box, [0, 1.06 * Math.max(level, heights[0] ?? 0)], `−log₁₀ p${among}`);
  const y = (/** @type {number} */ dot) => box.top + ((dot + 0.5) * box.height) / Math.max(count, 6);
  pen.line([x(level), box.top, x(level), box.top + box.height], theme.threshold, { dashed: true });
  const label = `threshold ${pValue(threshold)}`;
  const start = Math.min(x(level) - 4, width - pen.measure(label, 10));
  pen.text(label, start, 6, theme.threshold, { size: 10 });
  shown.forEach((name, dot) => {
    const color = selection.columns.has[dots.columns[dot]] ? theme.chosen : theme.ink;
    pen.text(name, left - 6, y(dot), color, { align: "right", room: left - 6 });
    pen.line([left, y(dot), x(heights[dot]), y(dot)], theme.muted, { alpha: 0.35 });
  });
  return {
    box,
    items: dots.columns.subarray(0, count),
    key: [dots],
    isNamed: true,
    x: (dot) => x(heights[dot]),
    y,
    color: (dot) => (isCandidate[dot] ? theme.threshold : theme.chromosomes[0]),
    describe: (dot) => describeHeight(heights[dot]),
  };
}
