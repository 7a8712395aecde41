// The axes, threshold and legend of a Manhattan view, and where its dots go.

/** @import { Store } from "../../store.js" */
/** @import { Cloud } from "../../charts/scatter.js" */
import { padded, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { counted, extent, fixed, linear, short } from "../../ui/numbers.js";
import { ramp } from "../../ui/theme.js";
import { pValue } from "../shared/pieces.js";
import { zoomTo } from "./state.js";

export const SCORES = { evidence: "Evidence", influence: "Influence" };
const SHADES = 5;

/** @param {Theme} theme @param {ColumnDots} dots @param {number} dot */
export const chromosomeColor = (theme, { ranks }, dot) => theme.chromosomes[Math.max(0, ranks[dot]) % 2];

/** @param {number} height */
export const describeHeight = (height) => `p ${height >= 300 ? "≤" : "="} ${pValue(10 ** -height)}`;

/**
 * The scale along the bottom.
 * @param {Pen} pen
 * @param {Store} store
 * @param {Box} box
 * @param {Manhattan} dots
 * @returns {[Span, (value: number) => number]}
 */
function bottomAxis(pen, { theme, data }, box, { region, axis: { chromosomes, unplaced } }) {
  const [bottom, pixels] = [
    box.top + box.height,
    /** @type {Span} */ ([box.left + 4, box.left + box.width - 4]),
  ];
  if (region) {
    /** @type {Span} */
    const span = [region.start, Math.max(region.end, region.start + 1)];
    const [unit, name] = span[1] >= 1e6 ? [1e6, " (Mb)"] : [1, ""];
    const inner = { ...box, left: pixels[0], width: pixels[1] - pixels[0] };
    xAxis(pen, theme, inner, [span[0] / unit, span[1] / unit], `Position on ${region.chromosome}${name}`);
    return [span, linear(span, pixels)];
  }
  const x = linear([0, 1], pixels);
  let taken = 0;
  for (const { name, from, to } of chromosomes) {
    const [middle, half] = [x((from + to) / 2), Math.min(pen.measure(name, 10), 80) / 2];
    if (middle - half < taken) continue;
    pen.text(name, middle, bottom + 10, theme.muted, { align: "center", size: 10, room: 80 });
    taken = middle + half + 4;
  }
  const left = unplaced ? ` (not shown: ${counted(unplaced, "column")} with no position)` : "";
  const title = chromosomes.length
    ? `Chromosome${data?.hasPositions ? ": click one to zoom in" : ""}${left}`
    : "Columns, in the data's order";
  pen.text(title, x(0.5), bottom + 23, theme.muted, { align: "center", room: box.width });
  return [[0, 1], x];
}

/** @param {Pen} pen @param {Theme} theme @param {string[]} shades @param {string} lead @param {number} right */
function correlationKey(pen, theme, shades, lead, right) {
  const left = right - 10 - 12 * shades.length;
  pen.text(`r² with ${lead}:  0`, left - 4, 6, theme.muted, { align: "right", size: 10, room: 190 });
  shades.forEach((color, at) => {
    pen.rect(left + 12 * at, 2, 12, 8, color);
  });
  pen.text("1", right, 6, theme.muted, { align: "right", size: 10 });
}

/**
 * @param {Store} store
 * @param {Manhattan} dots
 * @param {number | null} threshold
 * @param {Pen} pen
 * @param {number} width
 * @param {number} height
 * @returns {Cloud}
 */
export function drawManhattan(store, dots, threshold, pen, width, height) {
  const [{ theme }, { heights, measure, r2, region, inLocus }] = [store, dots];
  const score = SCORES[/** @type {keyof typeof SCORES} */ (measure)];
  const level = score || !threshold ? 0 : -Math.log10(threshold);
  /** @type {Span} */
  const span =
    measure === "influence" ? padded(extent(heights), 0.06) : [0, 1.08 * Math.max(level, extent(heights)[1])];
  const [left, top] = [yAxisWidth(pen, span) + 16, r2 ? 28 : 16];
  const box = { left, top, width: width - left - 6, height: height - top - 30 };
  const y = yAxis(pen, theme, box, span);
  pen.text(score ?? "−log₁₀ p", 6, top + box.height / 2, theme.muted, { align: "center", upright: true });
  const [across, x] = bottomAxis(pen, store, box, dots);
  if (level) {
    pen.line([left, y(level), left + box.width, y(level)], theme.threshold, { dashed: true });
    pen.text(`threshold ${pValue(threshold)}`, left + 4, y(level) - 7, theme.threshold, { size: 10 });
  }
  const shades = ramp(theme.correlation, SHADES);
  if (r2) correlationKey(pen, theme, shades, dots.leadName ?? "", width - 6);
  if (!heights.length)
    pen.text("No column here could be tested.", left + box.width / 2, top + 20, theme.muted, {
      align: "center",
    });
  const unscale = {
    x: linear([x(across[0]), x(across[1])], across),
    y: linear([y(span[0]), y(span[1])], span),
  };
  return {
    box,
    items: dots.columns,
    key: [dots, level],
    hasKey: Boolean(r2),
    x: (dot) => x(dots.x[dot]),
    y: (dot) => y(heights[dot]),
    isInFront: (dot) => (r2 ? r2[dot] >= 0.4 : inLocus[dot]),
    color(dot) {
      if (r2) return shades[Math.min(SHADES - 1, Math.floor((r2[dot] || 0) * SHADES))];
      return inLocus[dot] && !score ? theme.threshold : chromosomeColor(theme, dots, dot);
    },
    describe: (dot) =>
      [
        region ? `${region.chromosome}:${fixed(dots.x[dot])}` : dots.axis.chromosomes[dots.ranks[dot]]?.name,
        score ? `${measure} ${short(heights[dot])}` : describeHeight(heights[dot]),
        r2 && Number.isFinite(r2[dot]) && `r² = ${fixed(r2[dot], 2)}`,
      ]
        .filter(Boolean)
        .join(" · "),
    async brush(from, to) {
      const edges = { across: [from.x, to.x].map(unscale.x), up: [to.y, from.y].map(unscale.y) };
      const asking = store.link.ask("boxed", { measure, region, ...edges }, { fit: store.frame?.fit });
      const columns = await asking.catch(store.complain);
      if (columns) store.select({ columns });
    },
    actionAt(at) {
      const along = unscale.x(at.x);
      const chromosome = dots.axis.chromosomes.find(({ from, to }) => along >= from && along <= to);
      if (region || !chromosome || !store.data?.hasPositions || at.y < top + box.height + 4) return null;
      return () =>
        zoomTo(store, { region: { chromosome: chromosome.name, start: 0, end: chromosome.length } });
    },
  };
}
