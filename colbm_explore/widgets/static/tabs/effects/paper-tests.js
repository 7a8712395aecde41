// The paper's three tests side by side, and the permutations that make the third one valid.

/** @import { Store } from "../../store.js" */
import { yAxis } from "../../charts/chart.js";
import { dotChart } from "../../charts/dots.js";
import { button, div, dropdown, fill, h, note } from "../../ui/dom.js";
import { counted, extent, fixed, short } from "../../ui/numbers.js";
import { clusterColor } from "../../ui/theme.js";

const LEVEL = -Math.log10(0.05);
const TESTS = {
  p_quantitative: "Quantitative",
  p_binary: "Binary",
  p_clustered_naive: "Clustered, naive (invalid)",
  p_clustered: "Clustered, by permutation",
};

/**
 * @typedef {object} Results
 * @property {string} covariate
 * @property {number} cut
 * @property {number} permutations
 * @property {number} survivors
 * @property {number} familyWiseSurvivors
 * @property {[number, number]} evidenceHits at 5%, and family-wise
 * @property {Record<string, {heights: Float32Array, hits: number}>} tests heights are −log10 p
 */

/** @param {Store} store @param {string} test @param {string} title @param {() => Results | null} results */
function testChart(store, test, title, results) {
  return dotChart(store, "test", `${title} test`, ["frame"], (pen, width, height) => {
    const [{ theme, places, fit }, found] = [store, results()];
    const isInvalid = test === "p_clustered_naive";
    pen.text(title, 0, 7, isInvalid ? theme.boundary : theme.ink, { bold: true, size: 12, room: width });
    if (!found || !fit) return null;
    const { heights, hits } = found.tests[test];
    const isPending = test === "p_clustered" && !found.permutations;
    const summary = isPending ? "not run yet" : `${fixed(hits)} of ${fixed(heights.length)} with p < 0.05`;
    pen.text(summary, 0, 23, theme.muted, { room: width });
    const box = { left: 38, top: 45, width: width - 44, height: height - 51 };
    const y = yAxis(pen, theme, box, [0, 1.08 * Math.max(2, extent(heights)[1])]);
    pen.text("−log₁₀ p", 6, box.top + box.height / 2, theme.muted, {
      align: "center",
      size: 10,
      upright: true,
    });
    pen.line([box.left, y(LEVEL), box.left + box.width, y(LEVEL)], theme.boundary, { dashed: true });
    return {
      box,
      values: heights,
      x: (column) => box.left + ((places.columns[column] + 0.5) / heights.length) * box.width,
      y: (column) => y(heights[column]),
      color: (column) => (isInvalid ? theme.muted : clusterColor(theme, fit.columnLabels[column])),
      describe: (column) =>
        `p ${heights[column] >= 300 ? "≤" : "="} ${short(10 ** -heights[column])}${isInvalid ? " (invalid)" : ""}`,
    };
  });
}

/** @param {Results} results @param {number} groups */
function verdict({ permutations, tests, survivors, familyWiseSurvivors, evidenceHits }, groups) {
  if (groups === 1) return ["With one row group, the clustered tests have nothing to compare."];
  const naive = counted(tests.p_clustered_naive.hits, "naive hit");
  if (!permutations)
    return [`The groups were fitted to the very columns that they test, so the ${naive} cannot be trusted.`];
  if (permutations < 20) return [`${counted(permutations, "shuffle")} cannot give p < 0.05: that takes 20.`];
  const rest =
    ` ${counted(permutations, "shuffle")} at 5% (${fixed(familyWiseSurvivors)} family-wise). ` +
    `By evidence, the shuffles pass ${counted(evidenceHits[0], "column")} (${fixed(evidenceHits[1])} family-wise).`;
  return [h("b", {}, `${fixed(survivors)} of ${naive} survive`), rest];
}

/** @param {Store} store */
export function associationPanel(store) {
  /** @type {Results | null} */
  let results = null;
  const charts = Object.entries(TESTS).map(([test, title]) => testChart(store, test, title, () => results));
  store.figures.set("Association tests", charts);

  const count = dropdown(
    "Shuffles",
    ["99", "199", "999"].map((text) => [text, text]),
  );
  count.input.value = "199";
  const isRunning = () => Boolean(store.topics.permutations?.running);
  const run = button(
    "",
    () =>
      isRunning()
        ? store.link.tell("stop_permuting")
        : store.link.tell("permute", { count: +count.input.value }),
    "primary",
  );
  const [bar, done, outcome, method] = [
    h("progress", { "aria-label": "Shuffles done" }),
    h("span", { class: "cx-aside" }),
    h("p", { class: "cx-grow" }),
    note(),
  ];
  const element = h(
    "div",
    {},
    div("bar", outcome, count.element, bar, done, run),
    div("tests cx-of-fit", ...charts.map((chart) => chart.canvas)),
    method,
  );

  const ask = store.asker("tests", (/** @type {Results} */ answer) => {
    results = answer;
    fill(outcome, ...verdict(answer, store.model.get("g")));
    method.textContent =
      `Each column against ${answer.covariate}: by linear regression, by χ² with it cut at ${short(answer.cut)}, ` +
      "and by χ² with the fitted groups. A permutation shuffles it and repeats the whole fit. " +
      "The dashed line is p = 0.05. No test corrects for ancestry.";
    for (const chart of charts) chart.invalidate();
  });
  store.on(["fit"], () => {
    if (!store.fit) results = null;
  });
  store.watch(element, ["fit", "look", "permutations"], () => {
    const progress = store.topics.permutations;
    run.textContent = isRunning() ? "Cancel" : "Run permutations";
    run.disabled = !isRunning() && !store.readyFit;
    count.element.hidden = isRunning();
    bar.hidden = done.hidden = !isRunning();
    if (progress?.running) {
      bar.value = progress.done / progress.total;
      done.textContent = `${progress.done} of ${progress.total}`;
    }
    if (store.readyFit && store.data?.covariates.length && !(isRunning() && results)) ask({});
  });
  return element;
}
