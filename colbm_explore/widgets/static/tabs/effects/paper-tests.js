// The paper's three tests as a comparison, and the permutations that make the third one valid.

/** @import { Store } from "../../store.js" */
import { yAxis, yAxisWidth } from "../../charts/chart.js";
import { scatter } from "../../charts/scatter.js";
import { button, div, dropdown, fill, h, note } from "../../ui/dom.js";
import { counted, extent, fixed, short } from "../../ui/numbers.js";
import { answerText, columnLink, jobControls, refill } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { chromosomeColor, describeHeight } from "./manhattan-drawing.js";

const LEVEL = -Math.log10(0.05);
const TESTS = {
  p_quantitative: "Quantitative",
  p_binary: "Binary",
  p_clustered_naive: "Clustered, naive (invalid)",
  p_clustered: "Clustered, shuffled",
  p_evidence: "Evidence, shuffled",
};

/** The count of hits, and λ. @param {PaperTests} results @param {string} name @returns {[string, string]} */
function captions({ tests, permutations, named }, name) {
  const test = tests[name];
  if (!test) return ["not applicable", tests.p_clustered_naive ? "with known groups" : "at g = 1"];
  if (name in named && !permutations) return ["not run yet", ""];
  const inflation =
    test.inflation == null ? "" : `λ = ${fixed(test.inflation, 1)}${test.isInflated ? ": inflated" : ""}`;
  return [`${fixed(test.hits)} with p < 0.05`, inflation];
}

/** @param {Store} store @param {string} name @param {string} title @param {() => PaperTests | null} results */
function testChart(store, name, title, results) {
  const isInvalid = name === "p_clustered_naive";
  return scatter(store, "columns", "filling", `${title} test`, (pen, width, height) => {
    const [{ theme }, found] = [store, results()];
    pen.text(title, 0, 7, isInvalid ? theme.warning : theme.ink, { bold: true, room: width - 8 });
    if (!found) return null;
    const [test, [count, inflation]] = [found.tests[name], captions(found, name)];
    const isStacked = width < 230;
    pen.text(count, 0, 21, theme.muted, { room: width });
    const [left, top] = isStacked ? [0, 34] : [pen.measure(`${count}  `), 21];
    pen.text(inflation, left, top, test?.isInflated ? theme.warning : theme.muted, {
      bold: test?.isInflated,
    });
    if (!test?.heights.length) return null;
    /** @type {Span} */
    const span = [0, 1.08 * Math.max(2, extent(test.heights)[1])];
    const margin = yAxisWidth(pen, span);
    const box = { left: margin, top: top + 21, width: width - margin - 4, height: height - top - 27 };
    const y = yAxis(pen, theme, box, span);
    pen.line([box.left, y(LEVEL), box.left + box.width, y(LEVEL)], theme.threshold, { dashed: true });
    return {
      box,
      items: test.columns,
      key: [test],
      x: (dot) => box.left + test.x[dot] * box.width,
      y: (dot) => y(test.heights[dot]),
      color: (dot) => chromosomeColor(theme, test, dot),
      describe: (dot) => `${describeHeight(test.heights[dot])}${isInvalid ? " (invalid)" : ""}`,
      async brush(from, to) {
        const across = [from.x, to.x].map((x) => (x - box.left) / box.width);
        const up = [to.y, from.y].map((pixel) => (span[1] * (y(0) - pixel)) / box.height);
        const asking = store.link.ask("boxed_tests", { test: name, across, up }, { fit: store.frame?.fit });
        const columns = await asking.catch(store.complain);
        if (columns) store.select({ columns });
      },
    };
  });
}

/** @param {PaperTests} results */
function verdict({ permutations, tests, survivors }) {
  const naive = tests.p_clustered_naive;
  const hits = counted(naive?.hits ?? 0, "naive hit");
  if (permutations && permutations < 20)
    return `${counted(permutations, "shuffle")} cannot give p < 0.05: that takes 20.`;
  if (permutations && tests.p_clustered)
    return `${fixed(survivors)} of ${hits} survive ${counted(permutations, "shuffle")}.`;
  const start = "These tests adjust for nothing, not even relatedness, and are here for comparison.";
  return tests.p_clustered
    ? `${start} The groups were fitted to the columns that they test, so the ${hits} cannot be trusted.`
    : start;
}

/** @param {Store} store @param {PaperTests} results @param {string} name @param {string} title */
function namedHits(store, { named, tests }, name, title) {
  const { columns, familyWise, names } = named[name];
  if (!tests[name]) return null;
  const links = names.flatMap((text, at) => [columnLink(store, columns[at], text), " "]);
  const all =
    columns.length > names.length &&
    button(`Select all ${fixed(columns.length)}`, () => store.select({ columns }), "link");
  return note(
    `${title}: ${counted(columns.length, "hit")}, ${fixed(familyWise)} family-wise. `,
    ...links,
    all,
  );
}

/** @param {Store} store */
export function paperTestsView(store) {
  /** @type {PaperTests | null} */
  let results = null;
  let asked = "";
  const charts = Object.entries(TESTS).map(([name, title]) => testChart(store, name, title, () => results));
  store.figures.set("Association tests", charts);
  const count = dropdown(
    "Shuffles",
    ["99", "199", "999"].map((text) => [text, text]),
  );
  count.input.value = "199";
  const job = jobControls("Shuffles done", { start: "Run permutations", stop: "Cancel" }, (on) =>
    on ? store.link.tell("permute", { count: +count.input.value }) : store.link.tell("stop_permuting"),
  );
  const [headline, below] = [answerText(), div("grow")];
  const pictures = div("tests cx-of-fit", ...charts.map((chart) => div("canvas-room", chart.canvas)));
  const element = view(
    [headline.element],
    div("paper", pictures, div("bar cx-slim", below, count.element, job.element)),
  );

  /** @param {PaperTests | null} answer */
  function show(answer) {
    results = answer;
    Object.keys(TESTS).forEach((name, at) => {
      charts[at].canvas.setAttribute(
        "aria-description",
        answer ? captions(answer, name).join(" ").trim() : "",
      );
      charts[at].invalidate();
    });
    headline.show(answer ? verdict(answer) : "");
    if (!answer) return fill(below);
    const binary = answer.cut == null ? "with its levels" : `with it cut at ${short(answer.cut)}`;
    const method =
      `−log₁₀ p against ${answer.covariate}: by linear regression, by χ² ${binary}, and by χ² with the ` +
      "fitted groups. A permutation shuffles it and repeats the whole fit.";
    if (answer.permutations < 20) refill(below, note(method));
    else
      refill(
        below,
        namedHits(store, answer, "p_evidence", "By evidence"),
        namedHits(store, answer, "p_clustered", "Clustered"),
      );
  }
  const ask = store.asker("tests", show);
  store.on(["data"], () => show(null));
  store.watch(element, ["fit", "phenotype", "permutations"], () => {
    const [{ permutations }, fit] = [store.topics, store.readyFit];
    job.show(permutations?.job);
    count.element.hidden = permutations?.job.state === "running";
    job.toggle.disabled = !fit;
    const key = fit ? `${fit.serial} ${store.model.get("phenotype")} ${permutations?.kept}` : "";
    if (fit && key !== asked && store.data?.covariates.length) ask({});
    asked = key;
    if (permutations?.job.failure) fill(below, h("p", { class: "cx-caution" }, permutations.job.failure));
  });
  return element;
}
