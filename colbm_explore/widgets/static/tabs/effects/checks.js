// How far to trust the signals: each check, and the p-values against those that chance would give.

/** @import { Store } from "../../store.js" */
import { Chart, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { div, fill, h, note } from "../../ui/dom.js";
import { counted, extent, fixed } from "../../ui/numbers.js";
import { answerText } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { waitingWords } from "./state.js";

/** @typedef {Record<"expected" | "observed" | "low" | "high", Float32Array>} Points */

/** @typedef {Points & {label: string, inflation: number | null}} Test */

/** @param {Theme} theme @param {Test[]} tests @param {Pen} pen @param {number} width @param {number} height */
function draw(theme, tests, pen, width, height) {
  const [{ expected, low, high }] = tests;
  const most = 1.04 * Math.max(1, extent(expected)[1]);
  /** @type {Span} */
  const span = [0, Math.max(most, 1.06 * extent(...tests.map(({ observed }) => observed))[1])];
  const [left, top] = [yAxisWidth(pen, span) + 16, 13 * tests.length + 6];
  const box = { left, top, width: width - left - 8, height: height - top - 30 };
  const [x, y] = [xAxis(pen, theme, box, [0, most], "Expected −log₁₀ p", 1), yAxis(pen, theme, box, span)];
  pen.text("Observed −log₁₀ p", 6, box.top + box.height / 2, theme.muted, { align: "center", upright: true });
  for (const edge of [low, high]) {
    const path = [...expected].flatMap((value, at) => [x(value), y(Math.min(edge[at], span[1]))]);
    pen.line(path, theme.muted, { dashed: true, alpha: 0.7 });
  }
  pen.line([x(0), y(0), x(most), y(most)], theme.muted);
  tests.forEach(({ label, inflation, ...points }, rank) => {
    const color = rank ? theme.accent : theme.ink;
    points.expected.forEach((value, at) => {
      pen.dot(x(value), y(points.observed[at]), expected.length > 200 ? 1.6 : 2.5, color, 0.8);
    });
    const text = `${label}: λ = ${inflation == null ? "–" : fixed(inflation, 2)}`;
    pen.dot(4, 6 + 13 * rank, 2.5, color);
    pen.text(text, 11, 6 + 13 * rank, color, { size: 10, room: width - 11 });
  });
}

/** @param {Findings["checks"]} checks */
function headlineOf(checks) {
  const doubted = checks.filter(({ verdict }) => verdict === "Caution");
  if (!doubted.length) return "None of these checks calls for caution.";
  return `${counted(doubted.length, "caution")}: ${[...new Set(doubted.map(({ topic }) => topic.toLowerCase()))].join(", ")}.`;
}

/** @param {Store} store @param {{findings: Findings | null}} held */
export function checksView(store, held) {
  /** @type {Test[]} */
  let tests = [];
  const chart = new Chart(store, "filling", "QQ plot", [], (...canvas) => {
    if (tests.length) draw(store.theme, tests, ...canvas);
  });
  store.figures.set("QQ plot", [chart]);
  const [headline, words] = [answerText(), div("words")];
  const element = view(
    [headline.element],
    div("beside cx-of-fit cx-of-effects", words, div("canvas-room cx-qq", chart.canvas)),
  );
  /** @param {Test[]} answer */
  const show = (answer) => {
    tests = answer;
    const about = tests.map(({ label, inflation }) => `${label}: λ = ${fixed(inflation ?? Number.NaN, 2)}`);
    chart.canvas.setAttribute("aria-description", about.join("; "));
    chart.invalidate();
  };
  const ask = store.asker("qq", show);
  const key =
    "In the plot, real effects lift the right end above the dashed lines, and confounding lifts it all.";

  store.watch(element, ["findings", "fit"], () => {
    const { findings } = held;
    headline.show(findings ? headlineOf(findings.checks) : waitingWords(store));
    const lines = (findings?.checks ?? []).map(({ verdict, topic, text }) => {
      const isCaution = verdict === "Caution";
      return h(
        "p",
        { class: isCaution && "cx-caution" },
        h("b", {}, `${topic}${isCaution ? "" : `, ${verdict.toLowerCase()}`}. `),
        text,
      );
    });
    fill(words, ...lines, findings && note(key));
    if (!findings) show([]);
    else if (store.readyFit) ask({});
  });
  return element;
}
