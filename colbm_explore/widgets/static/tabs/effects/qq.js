// How far to trust the tests: their p-values against those that chance would give.

/** @import { Store } from "../../store.js" */
import { Chart, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { div, h, note } from "../../ui/dom.js";
import { extent, fixed } from "../../ui/numbers.js";
import { answerText, caution, choiceTable, refill } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { testName, waitingWords } from "./state.js";

/** @type {Record<string, string>} */
const MEANINGS = {
  p_mixed: "the same effect in all rows",
  p_by_group: "an effect in any group",
  p_combined: "either of those; the loci rest on it",
  p_heterogeneity: "an effect that differs between groups",
};
const FEW_COLUMNS = 200;

/** @typedef {Record<"expected" | "observed" | "low" | "high", Float32Array>} Points */

/** @param {Theme} theme @param {Points} points @param {Pen} pen @param {number} width @param {number} height */
function draw(theme, { expected, observed, low, high }, pen, width, height) {
  const most = 1.04 * Math.max(1, extent(expected)[1]);
  /** @type {Span} */
  const span = [0, Math.max(most, 1.06 * extent(observed)[1])];
  const left = yAxisWidth(pen, span) + 16;
  const box = { left, top: 6, width: width - left - 8, height: height - 36 };
  const [x, y] = [xAxis(pen, theme, box, [0, most], "Expected −log₁₀ p", 1), yAxis(pen, theme, box, span)];
  pen.text("Observed −log₁₀ p", 6, box.top + box.height / 2, theme.muted, { align: "center", upright: true });
  for (const edge of [low, high]) {
    const path = [...expected].flatMap((value, at) => [x(value), y(Math.min(edge[at], span[1]))]);
    pen.line(path, theme.muted, { dashed: true, alpha: 0.7 });
  }
  pen.line([x(0), y(0), x(most), y(most)], theme.muted);
  expected.forEach((value, at) => {
    pen.dot(x(value), y(observed[at]), expected.length > 200 ? 1.6 : 2.5, theme.ink, 0.8);
  });
}

/** @param {Findings["tests"][number]} test @param {number} columns */
function verdict({ inflation, isInflated }, columns) {
  if (inflation == null) return "No column could be tested.";
  const start = `λ = ${fixed(inflation, 2)}:`;
  if (isInflated) return `${start} most p-values are too small for chance, so be wary of weak hits.`;
  if (columns < FEW_COLUMNS) return `${start} with so few columns, that says little.`;
  if (inflation < 0.8)
    return `${start} most p-values are larger than chance would give, so weak effects may be missed.`;
  return `${start} most p-values are what chance would give, as they should be.`;
}

/** @param {Store} store @param {{findings: Findings | null}} held */
export function qqView(store, held) {
  /** @type {Points | null} */
  let points = null;
  let chosen = "p_mixed";
  const chart = new Chart(
    store,
    "filling",
    "QQ plot",
    [],
    (...canvas) => points && draw(store.theme, points, ...canvas),
  );
  store.figures.set("QQ plot", [chart]);
  const [headline, words] = [answerText(), div("words")];
  const element = view(
    [headline.element],
    div("beside cx-of-fit cx-of-effects", div("canvas-room cx-qq", chart.canvas), words),
  );
  /** @param {Points | null} answer */
  const show = (answer) => {
    points = answer;
    chart.invalidate();
  };
  const ask = store.asker("qq", show);

  /** @param {Findings["tests"]} tests @param {string} shown */
  function testTable(tests, shown) {
    const order = Object.keys(MEANINGS);
    const lines = tests
      .toSorted((a, b) => order.indexOf(a.name) - order.indexOf(b.name))
      .map(({ name, inflation, isInflated }) => ({
        name: testName(name),
        cells: [
          h("span", { class: "cx-aside" }, MEANINGS[name]),
          h("span", { class: isInflated && "cx-caution" }, inflation == null ? "–" : fixed(inflation, 2)),
        ],
        isCurrent: name === shown,
        onPick() {
          chosen = name;
          update();
        },
      }));
    const element = choiceTable("Tests", ["Test", "It looks for", "λ"], lines);
    element.classList.add("cx-wordy");
    return element;
  }

  function update() {
    const { findings } = held;
    const test = findings?.tests.find(({ name }) => name === chosen) ?? findings?.tests[0];
    headline.show(test ? verdict(test, store.data?.m ?? 0) : waitingWords(store));
    if (!findings || !test) {
      refill(words);
      return show(null);
    }
    refill(
      words,
      testTable(findings.tests, test.name),
      ...findings.cautions.map((text) => caution(text)),
      note(
        "Independent columns with no effect stay near the straight line, mostly between the dashed ones. Real effects lift the right end; confounding lifts it all.",
      ),
    );
    chart.subject = `${test.name}, λ = ${fixed(test.inflation ?? Number.NaN, 2)}`;
    if (store.readyFit) ask({ test: test.name });
  }
  store.watch(element, ["findings", "fit"], update);
  return element;
}
