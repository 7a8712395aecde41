// The free energy as it climbs: a line for each start, and for earlier fits with this g and d.

/** @import { Store } from "../store.js" */
import { Chart, padded, xAxis, yAxis, yAxisWidth } from "../charts/chart.js";
import { div, h } from "../ui/dom.js";
import { counted, extent, fixed } from "../ui/numbers.js";

/**
 * @typedef {{name: string, kind: "earlier" | "other" | "current", points: {time: number, energy: number,
 * position: number}[]}} Line
 */

/** @param {Frame} frame @param {Step} step @param {FitSummary | null} fit @returns {Line[]} */
function linesOf(frame, step, fit) {
  /** @type {(name: string, kind: Line["kind"], energies: Float64Array) => Line} */
  const ofHistory = (name, kind, energies) => ({
    name,
    kind,
    points: Array.from(energies, (energy, at) => ({ time: at + 1, energy, position: -1 })),
  });
  const lines = frame.earlier.map(({ name, energies }) => ofHistory(name, "earlier", energies));
  if (step.phase === "selected")
    return [...lines, ofHistory(frame.origin, "current", fit?.history ?? step.energies)];
  /** @type {Map<number, Line>} */
  const starts = new Map();
  step.starts.forEach((start, position) => {
    const time = step.times[position];
    if (!frame.halfSteps && time % 1 && position !== step.position) return;
    const kind = start === step.starts[step.position] ? "current" : "other";
    if (!starts.has(start)) starts.set(start, { name: frame.origin || `start ${start}`, kind, points: [] });
    starts.get(start)?.points.push({ time, energy: step.energies[position], position });
  });
  return [
    ...lines,
    ...[...starts.values()].sort((a, b) => +(a.kind === "current") - +(b.kind === "current")),
  ];
}

/**
 * The span of the free energy. Beside earlier fits it closes in on where they end, since that is what differs.
 * @param {Line[]} lines @param {boolean} isFinal @returns {Span}
 */
function spanOf(lines, isFinal) {
  const [low, high] = extent(...lines.map((line) => line.points.map((point) => point.energy)));
  const gap = high - Math.min(...lines.map((line) => line.points.at(-1)?.energy ?? high));
  const compares = isFinal && gap > 1 && lines[0].kind === "earlier";
  return padded([compares ? Math.max(low, high - 5 * gap) : low, high], 0.07);
}

/** @param {Store} store @param {string} name its class @param {string} label */
export function curveChart(store, name, label) {
  /** @type {(Point & {name: string, time: number, energy: number, position: number})[]} */
  let targets = [];
  const chart = new Chart(store, name, label, ["frame", "fit"], (pen, width, height) => {
    const { frame, theme, fit } = store;
    targets = [];
    if (!frame?.step) return;
    const lines = linesOf(frame, frame.step, fit);
    const span = spanOf(lines, frame.final);
    const left = yAxisWidth(pen, span);
    const box = { left, top: 4, width: width - left - 8, height: height - 34 };
    const y = yAxis(pen, theme, box, span);
    const last = Math.max(4, ...lines.map((line) => line.points.at(-1)?.time ?? 0));
    const x = xAxis(pen, theme, box, [0, last], "iteration", 1);
    for (const { name, kind, points } of lines) {
      const all = points.map((point) => ({ ...point, name, x: x(point.time), y: y(point.energy) }));
      const { position } = frame.step;
      const shown = cutAt(
        box.top + box.height,
        kind === "current" ? all.filter((point) => point.position <= position) : all,
      );
      const color = { earlier: theme.ink, other: theme.muted, current: theme.accent }[kind];
      const stroke =
        kind === "current"
          ? { width: 2 }
          : { alpha: kind === "earlier" ? 0.6 : 0.4, dashed: kind === "earlier" };
      pen.line(
        shown.flatMap((point) => [point.x, point.y]),
        color,
        stroke,
      );
      const end = shown.at(-1);
      if (end) pen.dot(end.x, end.y, kind === "current" ? 3.5 : 2, color, stroke.alpha);
      targets.push(...all);
    }
  });

  /** @param {Point} at */
  const nearest = (at) => {
    const distance = (/** @type {Point} */ point) => Math.hypot(point.x - at.x, point.y - at.y);
    return targets
      .filter((point) => distance(point) < 20)
      .sort((a, b) => distance(b) - distance(a))
      .at(-1);
  };
  chart.listen({
    hover(at) {
      const point = nearest(at);
      return point
        ? [h("b", {}, fixed(point.energy, 1)), `${point.name}, iteration ${Math.ceil(point.time)}`]
        : null;
    },
    click(at) {
      const position = nearest(at)?.position ?? -1;
      if (position >= 0) store.link.tell("seek", { position });
    },
  });
  return chart;
}

/** @param {Store} store */
export function curveCard(store) {
  const chart = curveChart(store, "curve", "Free energy by iteration");
  store.figures.set("Free energy", [chart]);

  const bic = h("span", { class: "cx-aside", title: "Lower is better" });
  const empty = h("p", { class: "cx-hint" });
  store.on(["fit"], () => {
    const { emptyGroups: groups = 0, emptyClusters: clusters = 0 } = store.fit ?? {};
    const parts = [groups && counted(groups, "group"), clusters && counted(clusters, "cluster")].filter(
      Boolean,
    );
    empty.textContent = parts.length ? `${parts.join(", ")} empty` : "";
    bic.textContent = store.fit ? `BIC ${fixed(store.fit.bic, 1)}` : "";
  });
  return div("card cx-of-frame", div("heading", h("h4", {}, "Free energy"), empty, bic), chart.canvas);
}

/** A rising line from where it comes above a pixel row. @param {number} bottom @param {Point[]} points */
export function cutAt(bottom, points) {
  const first = points.findIndex((point) => point.y <= bottom);
  if (first <= 0) return first ? [] : points;
  const [below, above] = [points[first - 1], points[first]];
  const x = below.x + ((above.x - below.x) * (bottom - below.y)) / (above.y - below.y);
  return [
    { x, y: bottom },
    ...points.slice(first).map((point) => ({ x: point.x, y: Math.min(point.y, bottom) })),
  ];
}
