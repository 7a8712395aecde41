// Estimates one below another, each with its interval: a forest plot, and its kin.

/** @import { Store } from "../store.js" */
import { clamp, extent, linear, ticks } from "../ui/numbers.js";
import { Chart, padded } from "./chart.js";

const AXIS_HEIGHT = 30;
const ROUND_RATIOS = [1, 10, 0.1, 2, 0.5, 5, 0.2, 3, 0.3, 1.5, 0.7, 1.2, 0.8, 1.1, 0.9];

/**
 * @typedef {object} Interval
 * @property {string} label
 * @property {(theme: Theme) => string} color
 * @property {number | null} value
 * @property {number | null} [low]
 * @property {number | null} [high]
 * @property {Float64Array | null} [cloud] the values behind the estimate
 * @property {string} text at the right, or in place of a missing estimate
 * @property {string} [about] what the tooltip and a screen reader add
 *
 * @typedef {object} Intervals
 * @property {Interval[]} lines
 * @property {string} title of the axis
 * @property {number[]} [marks] the axis holds these, and the first gets a dashed line
 * @property {Span} [span] in place of the one that fits the lines
 * @property {"ratio" | "share"} [unit] a ratio is given as its logarithm
 * @property {number} [lineHeight]
 */

/** @param {Span} span @param {number} most @param {Intervals["unit"]} unit @returns {[number, string][]} */
function ticksOf(span, most, unit) {
  if (unit === "share") return ticks(span, most).map(([value]) => [value, `${+(100 * value).toFixed(2)}%`]);
  if (unit !== "ratio") return ticks(span, most);
  const powers = ticks([span[0] / Math.LN10, span[1] / Math.LN10], most, 1).map(([power]) => 10 ** power);
  const ratios = powers.length > 1 ? powers : ROUND_RATIOS;
  /** @type {number[]} */
  const kept = [];
  // The roundest come first, and each takes room that the later ones cannot.
  for (const ratio of ratios) {
    const at = Math.log(ratio);
    const isFree = kept.every(
      (other) => Math.abs(Math.log(other) - at) >= (0.7 * (span[1] - span[0])) / most,
    );
    if (at >= span[0] && at <= span[1] && isFree) kept.push(ratio);
  }
  return kept.map((ratio) => [
    Math.log(ratio),
    ratio >= 1e4 || ratio < 1e-3 ? ratio.toExponential(0) : String(+ratio.toPrecision(3)),
  ]);
}

/** @param {Store} store @param {string} label */
export function intervalChart(store, label) {
  /** @type {Intervals | null} */
  let shown = null;
  const lineHeight = () => shown?.lineHeight ?? 17;
  const chart = new Chart(store, "intervals", label, [], (pen, width) => {
    if (!shown) return;
    const [{ theme }, { lines, marks = [], title, unit }, step] = [store, shown, lineHeight()];
    const known = lines.filter((line) => line.value != null);
    /** @param {string[]} texts */
    const widest = (texts) => Math.max(0, ...texts.map((text) => pen.measure(text))) + 10;
    const left = Math.min(widest(lines.map((line) => line.label)), 0.4 * width);
    const right = width - widest(known.map((line) => line.text));
    const ends = known.flatMap(({ low, value, high, cloud }) => [
      low,
      value,
      high,
      cloud?.[0],
      cloud?.at(-1),
    ]);
    const span =
      shown.span ??
      padded(
        extent(
          ends.filter((end) => end != null),
          marks,
        ),
        0.05,
      );
    const [scale, bottom] = [linear(span, [left, right]), lines.length * step + 2];
    const x = (/** @type {number} */ value) => clamp(scale(value), left, right);
    for (const [value, text] of ticksOf(span, (right - left) / 40, unit)) {
      pen.rect(Math.round(x(value)), 0, 1, bottom, theme.line);
      pen.text(text, x(value), bottom + 7, theme.muted, { align: "center", size: 10 });
    }
    if (marks.length) pen.line([x(marks[0]), 0, x(marks[0]), bottom], theme.muted, { dashed: true });
    const middle = Math.min((left + right) / 2, width - Math.min(pen.measure(title), width) / 2);
    pen.text(title, middle, bottom + 20, theme.muted, { align: "center", room: width });
    lines.forEach(({ label, value, low, high, cloud, text, ...line }, at) => {
      const [y, color] = [(at + 0.5) * step, line.color(theme)];
      pen.text(label, 0, y, theme.ink, { room: left - 6 });
      pen.text(text, width, y, value == null ? theme.muted : theme.ink, {
        align: "right",
        room: width - left,
      });
      if (value == null) return;
      cloud?.forEach((each, dot) => {
        // The golden ratio spreads sorted values evenly, and the same way at every drawing.
        pen.dot(x(each), y + (((dot * 0.618034) % 1) - 0.5) * (step - 7), 1.2, theme.muted, 0.35);
      });
      if (low != null && high != null) pen.line([x(low), y, x(high), y], color, { width: 2 });
      pen.dot(x(value), y, 3.5, color);
    });
  });
  chart.listen({
    hover({ y }) {
      const line = shown?.lines[Math.floor(y / lineHeight())];
      return line?.about ? [`${line.label}: ${line.text}`, line.about] : null;
    },
  });

  /** @param {Intervals | null} intervals */
  function show(intervals) {
    shown = intervals;
    const { lines = [], title = "" } = intervals ?? {};
    const words = lines.map(({ label, text, about }) => `${label}: ${text}${about ? `, ${about}` : ""}.`);
    chart.canvas.setAttribute("aria-description", [`${title}.`, ...words].join(" "));
    chart.canvas.style.height = `${lines.length * lineHeight() + AXIS_HEIGHT}px`;
    chart.canvas.hidden = !lines.length;
    chart.invalidate();
  }
  show(null);
  return { chart, show };
}
