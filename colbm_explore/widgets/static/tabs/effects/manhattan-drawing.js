// The axes, threshold and legend of a Manhattan view, and where its dots go.

/** @import { Store } from "../../store.js" */
/** @import { Cloud } from "../../charts/scatter.js" */
import { xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { extent, fixed, linear } from "../../ui/numbers.js";
import { ramp } from "../../ui/theme.js";
import { pValue } from "../shared/pieces.js";
import { drawGenes, GENES_HEIGHT } from "./gene-drawing.js";
import { zoomTo } from "./state.js";

const SHADES = 5;

/** @param {Theme} theme @param {ColumnDots} dots @param {number} dot */
export const chromosomeColor = (theme, { ranks }, dot) => theme.chromosomes[Math.max(0, ranks[dot]) % 2];

/** @param {number} height */
export const describeHeight = (height) => (height >= 300 ? `p ${pValue(0)}` : `p = ${pValue(10 ** -height)}`);

/**
 * The scale along the bottom.
 * @param {Pen} pen
 * @param {Store} store
 * @param {Box} box
 * @param {Manhattan} dots
 * @param {boolean} isLive
 * @returns {[Span, (value: number) => number]}
 */
function bottomAxis(pen, { theme, data }, box, { region, axis: { chromosomes, note, unit } }, isLive) {
  const [bottom, pixels] = [
    box.top + box.height,
    /** @type {Span} */ ([box.left + 4, box.left + box.width - (region ? 12 : 4)]),
  ];
  if (region) {
    /** @type {Span} */
    const span = [region.start, Math.max(region.end, region.start + 1)];
    const [size, name] = unit === "bp" && span[1] >= 1e6 ? [1e6, "Mb"] : [1, unit];
    const inner = { ...box, left: pixels[0], width: pixels[1] - pixels[0] };
    const chromosome = `${region.chromosome.length < 3 ? "chromosome " : ""}${region.chromosome}`;
    xAxis(pen, theme, inner, [span[0] / size, span[1] / size], `Position on ${chromosome} (${name})`);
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
  const hint = isLive && data?.hasPositions && !note ? ": click one to zoom in" : "";
  const title = `${chromosomes.length ? "Chromosome" : "Columns"}${hint}${note && ` (${note})`}`;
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
 * @param {boolean} isLive
 * @param {Pen} pen
 * @param {number} width
 * @param {number} height
 * @returns {Cloud}
 */
export function drawManhattan(store, dots, isLive, pen, width, height) {
  const [{ theme }, { heights, threshold, r2, region, isCandidate, genes, credible }] = [store, dots];
  const level = -Math.log10(threshold);
  /** @type {Span} */
  const span = [0, 1.08 * Math.max(level, extent(heights)[1])];
  const [left, top, below] = [yAxisWidth(pen, span) + 16, r2 ? 28 : 16, genes.length ? GENES_HEIGHT : 0];
  const box = { left, top, width: width - left - 6, height: height - top - 30 - below };
  const y = yAxis(pen, theme, box, span);
  pen.text("−log₁₀ p", 6, top + box.height / 2, theme.muted, { align: "center", upright: true });
  const [across, x] = bottomAxis(pen, store, { ...box, height: box.height + below }, dots, isLive);
  if (credible) {
    const [from, to] = [Math.max(left, x(credible[0]) - 2), Math.min(left + box.width, x(credible[1]) + 2)];
    pen.rect(from, top, Math.max(0, to - from), box.height + below, theme.accent, 0.1);
  }
  drawGenes(pen, theme, genes, { ...box, top: top + box.height }, x);
  pen.line([left, y(level), left + box.width, y(level)], theme.threshold, { dashed: true });
  // The label goes to the end where it hides fewer dots.
  const near = (/** @type {number} */ end) =>
    heights.filter((own, dot) => Math.abs(y(own) - y(level) + 7) < 8 && Math.abs(x(dots.x[dot]) - end) < 90)
      .length;
  const isLeft = near(left) <= near(left + box.width);
  pen.text(
    `threshold ${pValue(threshold)}`,
    isLeft ? left + 4 : left + box.width,
    y(level) - 7,
    theme.threshold,
    {
      size: 10,
      align: isLeft ? "left" : "right",
    },
  );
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
    isInFront: (dot) => (r2 ? r2[dot] >= 0.4 : isCandidate[dot]),
    color(dot) {
      if (r2) return shades[Math.min(SHADES - 1, Math.floor((r2[dot] || 0) * SHADES))];
      return isCandidate[dot] ? theme.threshold : chromosomeColor(theme, dots, dot);
    },
    describe: (dot) =>
      [
        region
          ? `${region.chromosome}:${fixed(dots.x[dot], +(dots.axis.unit === "cM"))}`
          : dots.axis.chromosomes[dots.ranks[dot]]?.name,
        describeHeight(heights[dot]),
        r2 && Number.isFinite(r2[dot]) && `r² = ${fixed(r2[dot], 2)}`,
      ]
        .filter(Boolean)
        .join(" · "),
    async brush(from, to) {
      const edges = { across: [from.x, to.x].map(unscale.x), up: [to.y, from.y].map(unscale.y) };
      const asking = store.link.ask("boxed", { region, ...edges }, { fit: store.frame?.fit });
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
