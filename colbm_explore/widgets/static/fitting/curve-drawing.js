// The free energy as it climbs, and the step from where the climb ends to the finished fit.

/** @import { Store } from "../store.js" */
import { padded } from "../charts/chart.js";
import { clamp, extent, fixed, linear, ticks } from "../ui/numbers.js";

const RESULT = -1; // the start of the step that is the finished fit
const ITERATIONS = [0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

/**
 * @typedef {{time: number, energy: number, position: number}} Reading
 * @typedef {{name: string, kind: "earlier" | "other" | "current", points: Reading[]}} Line
 * @typedef {Reading & Point & {name: string}} Placed
 */

/** @param {Frame} frame @param {Step} step @param {FitSummary | null} fit @param {boolean} hasEarlier */
function linesOf(frame, step, fit, hasEarlier) {
  /** @type {(name: string, kind: Line["kind"], energies: Float64Array) => Line} */
  const ofHistory = (name, kind, energies) => ({
    name,
    kind,
    points: Array.from(energies, (energy, at) => ({ time: at + 1, energy, position: -1 })),
  });
  const lines = hasEarlier
    ? frame.earlier.map(({ name, energies }) => ofHistory(name, "earlier", energies))
    : [];
  if (step.starts[0] === RESULT)
    return [...lines, ofHistory(frame.origin, "current", fit?.history ?? step.energies)];
  const current = step.starts[step.position - +(step.starts[step.position] === RESULT)];
  /** @type {Map<number, Line>} */
  const starts = new Map();
  step.starts.forEach((start, position) => {
    if (start === RESULT) return;
    const name = step.shuffle === null ? frame.origin || `start ${start}` : "this climb";
    if (!starts.has(start))
      starts.set(start, { name, kind: start === current ? "current" : "other", points: [] });
    starts.get(start)?.points.push({ time: step.times[position], energy: step.energies[position], position });
  });
  return [
    ...lines,
    ...[...starts.values()].sort((a, b) => +(a.kind === "current") - +(b.kind === "current")),
  ];
}

/** How far the pen has got along the steps, which is between two while the matrix glides. @param {Store} store @param {Step} step */
function reach({ moving, frame }, { position, shuffle }) {
  const from = moving?.motion.from;
  if (!moving || !from?.step || from.fit !== frame?.fit || from.step.shuffle !== shuffle) return position;
  return from.step.position + moving.share * (position - from.step.position);
}

/** The points up to a position, which may lie between two of them. @param {Placed[]} points @param {number} position */
function upTo(points, position) {
  const count = points.findLastIndex((point) => point.position <= position) + 1;
  const [last, next] = [points[count - 1], points[count]];
  if (!last || !next) return points.slice(0, count);
  const share = (position - last.position) / (next.position - last.position);
  const head = { ...last, x: last.x + share * (next.x - last.x), y: last.y + share * (next.y - last.y) };
  return [...points.slice(0, count), head];
}

/** @param {Point[]} points */
const flat = (points) => points.flatMap(({ x, y }) => [x, y]);

/**
 * Most happens early, so the iterations are spaced by their square roots.
 * @param {Pen} pen @param {Theme} theme @param {Box} box @param {Span} span
 * @param {number} last iteration @param {number} spare pixels that are kept at the right @param {number} size of the letters
 */
function drawAxes(pen, theme, box, span, last, spare, size) {
  const [bottom, right] = [box.top + box.height, box.left + box.width];
  const [y, along] = [
    linear(span, [bottom, box.top]),
    linear([0, Math.sqrt(last)], [box.left + 6, right - spare]),
  ];
  const x = (/** @type {number} */ time) => along(Math.sqrt(time));
  pen.rect(box.left, Math.round(bottom), box.width, 1, theme.muted, 0.5);
  let taken = -Infinity;
  for (const iteration of ITERATIONS.filter((each) => each <= last)) {
    if (x(iteration) < taken) continue;
    taken = x(iteration) + 1.9 * size;
    pen.rect(Math.round(x(iteration)), bottom, 1, 3, theme.muted, 0.5);
    pen.text(String(iteration), x(iteration), bottom + size, theme.muted, { align: "center", size });
  }
  pen.text("iteration", box.left - 5, bottom + size, theme.muted, { align: "right", size });
  return { x, y };
}

/** @param {Pen} pen @param {Theme} theme @param {Box} box @param {Span} span @param {number} size */
function drawLevels(pen, theme, box, span, size) {
  const y = linear(span, [box.top + box.height, box.top]);
  for (const [value, label] of ticks(span, clamp(box.height / 24, 5, 7))) {
    pen.rect(box.left, Math.round(y(value)), box.width, 1, theme.line);
    pen.text(label, box.left - 5, y(value), theme.muted, { align: "right", size });
  }
}

/**
 * @param {Pen} pen @param {Theme} theme @param {Placed} top where the climb ended @param {Placed} result
 * @param {number} share of the way there @param {number} size
 */
function drawStepToResult(pen, theme, top, result, share, size) {
  const [x, y] = [top.x + share * (result.x - top.x), top.y + share * (result.y - top.y)];
  pen.line([top.x, top.y, x, y], theme.better, { width: size / 5, dashed: true });
  pen.dot(x, y, size / 2, theme.better);
  if (share < 0.8) return;
  const gain = result.energy - top.energy;
  const words = gain > 0 ? `better fit, +${fixed(gain)}` : "the fit on screen";
  const lettering = { align: /** @type {const} */ ("right"), size: size + 1, bold: true };
  pen.text(words, result.x + size / 2, Math.min(result.y, top.y) - size - 2, theme.better, lettering);
}

/**
 * Returns the points, for the pointer.
 * @param {Store} store @param {Pen} pen @param {number} width @param {number} height
 * @param {boolean} hasEarlier whether earlier fits with this g and d are drawn too
 * @returns {Placed[]}
 */
export function drawCurve(store, pen, width, height, hasEarlier) {
  const { frame, theme, fit } = store;
  if (!frame?.step) return [];
  const { step } = frame;
  const lines = linesOf(frame, step, fit, hasEarlier);
  const [size, end] = [clamp(Math.min(width / 25, height / 13), 10.5, 18), step.energies.length - 1];
  const span = padded(
    extent(step.energies, ...lines.map(({ points }) => points.map((each) => each.energy))),
    0.05,
  );
  // A start alone has no scale yet, and stands where it will stand later.
  const isBare = lines.length === 1 && lines[0].points.length === 1 && step.shuffle !== null;
  if (isBare) span.splice(0, 2, step.energies[0] - 0.05, step.energies[0] + 1.05);
  const labels = [
    "iteration",
    fixed(step.energies[0]),
    ...(isBare ? [] : ticks(span, 7)).map(([, label]) => label),
  ];
  const left = 7 + Math.max(...labels.map((label) => pen.measure(label, size)));
  const box = { left, top: 1.6 * size, width: width - left - 2, height: height - 3.4 * size };
  const last = Math.max(4, ...lines.map(({ points }) => points.at(-1)?.time ?? 0));
  const { x, y } = drawAxes(pen, theme, box, span, last, step.shuffle === null ? 8 : 3 * size, size);
  if (!isBare) drawLevels(pen, theme, box, span, size);
  const position = reach(store, step);
  /** @type {Placed[]} */
  const placed = [];
  for (const { name, kind, points } of lines) {
    const all = points.map((point) => ({ ...point, name, x: x(point.time), y: y(point.energy) }));
    const shown = kind === "current" ? upTo(all, position) : all;
    const color = { earlier: theme.ink, other: theme.muted, current: theme.accent }[kind];
    const stroke = kind === "current" ? { width: size / 3.5 } : { alpha: 0.5, dashed: kind === "earlier" };
    pen.line(flat(shown), color, stroke);
    const head = shown.at(-1);
    if (head) pen.dot(head.x, head.y, kind === "current" ? size / 2.4 : 2, color, stroke.alpha);
    placed.push(...all);
  }
  const top = placed.at(-1);
  if (!top || end < 1 || step.starts[end] !== RESULT || position < end - 1) return placed;
  const energy = step.energies[end];
  const result = {
    ...top,
    name: "the fit",
    energy,
    position: end,
    x: box.left + box.width - size / 2 - 2,
    y: y(energy),
  };
  if (step.isTrapped) {
    const lettering = { align: /** @type {const} */ ("right"), size: size + 1, bold: true };
    pen.text("local optimum", top.x + 2 * size, top.y + 1.5 * size, theme.accent, lettering);
  }
  if (position > end - 1 && Math.abs(energy - top.energy) > 1)
    drawStepToResult(pen, theme, top, result, position - end + 1, size);
  return [...placed, result];
}
