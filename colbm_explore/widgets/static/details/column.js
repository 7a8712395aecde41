// One column: what it does to the trait, in a sentence and in pictures, and then its scores.

/** @import { Store } from "../store.js" */
/** @import { Intervals } from "../charts/intervals.js" */
import { intervalChart } from "../charts/intervals.js";
import { MEANINGS } from "../tabs/columns.js";
import {
  effectsControls,
  effectsOf,
  onEffects,
  testName,
  waitingWords,
  zoomTo,
} from "../tabs/effects/state.js";
import { answerText, brief, caution, listed, pValue, refill } from "../tabs/shared/pieces.js";
import { button, div, fill, h, note, table } from "../ui/dom.js";
import { counted, fixed, percent, short } from "../ui/numbers.js";
import { groupColor } from "../ui/theme.js";
import { responseChart } from "./response.js";

const LEAST_KEPT = 0.8;
const SHOWN_ABOVE = ["chromosome", "position", "counted_allele"];

/** @param {Estimate} estimate @param {(value: number) => string} format */
function about({ low, high, rows }, format) {
  const interval = low != null && high != null && `95% CI ${format(low)} to ${format(high)}`;
  return [interval, counted(rows, "row")].filter(Boolean).join(", ");
}

/** @param {ColumnEffect} effect @returns {Intervals | null} */
function forestOf({ forest, isOdds, passes }) {
  const format = (/** @type {number} */ value) => brief(isOdds ? Math.exp(value) : value);
  if (passes == null) return null;
  return {
    title: forest.label,
    marks: [0],
    unit: isOdds ? "ratio" : undefined,
    lines: forest.lines.map(({ of, effect, ...line }) => ({
      ...line,
      label: of === "all" ? "All rows" : `Group ${of}`,
      color: (theme) => (of === "all" ? theme.ink : groupColor(theme, of)),
      value: effect,
      text: effect == null ? "too rare here to test" : format(effect),
      about: `${about(line, format)}${line.p == null ? "" : `, p = ${pValue(line.p)}`}`,
    })),
  };
}

/** @param {ColumnEffect} effect @returns {Intervals} */
function genotypesOf({ genotypes }) {
  const isRate = genotypes.case != null;
  const format = isRate ? percent : brief;
  return {
    title: isRate
      ? `Share with ${genotypes.trait} = ${genotypes.case}, unadjusted`
      : `${genotypes.trait} and its mean, unadjusted`,
    unit: isRate ? "share" : undefined,
    lineHeight: isRate ? 17 : 24,
    lines: genotypes.classes.map(({ label, mean, values, ...line }) => ({
      ...line,
      label: `${label} (${fixed(line.rows)})`,
      color: (theme) => theme.ink,
      value: mean,
      cloud: values,
      text: format(mean),
      about: about(line, format),
    })),
  };
}

/** Whether it stands out among so many tests. @param {Store} store @param {ColumnEffect} effect @param {string} name */
function verdict(store, { passes, threshold, tested, locus, locusLead, isInflated, p }, name) {
  if (passes == null) return [];
  const subject = "p_combined" in p ? `With the groups' tests, p = ${pValue(p.p_combined)}, which` : "That";
  const bar = `the threshold for ${counted(tested, "test")} (${pValue(threshold)})`;
  const role =
    locus == null ? "" : locusLead === name ? " It leads its locus." : ` It is in the locus of ${locusLead}.`;
  const text = store.data?.hasPositions ? "Show the region" : "Show its correlates";
  return [
    note(
      passes ? `${subject} passes ${bar}.${role} ` : `${subject} misses ${bar}: it may be chance.${role} `,
      button(text, () => zoomTo(store, { lead: store.shownColumn }), "link"),
    ),
    passes && isInflated && caution("This test's p-values are inflated here: see Effects."),
  ];
}

/** @param {ColumnEffect} effect */
const regrouping = ({ groupsKept, genotypes }) =>
  `The tested groups were fitted again without ${genotypes.trait}, and ${percent(groupsKept)} of the rows keep their group.`;

/** @param {Store} store @param {ColumnDetails} column */
function scoreLines(store, { scores, response }) {
  return /** @type {const} */ (["evidence", "influence"]).map((score) => {
    const applies = score === "influence" || response.covariate;
    const rank = `rank ${fixed(scores[`${score}_rank`])} of ${fixed(store.data?.m ?? 0)}`;
    const value = h("b", { "data-score": score }, applies ? short(scores[score]) : "–");
    const name = h("span", {}, score === "evidence" ? "Evidence " : "Influence ", value);
    const line = div("heading", name, applies && h("span", { class: "cx-aside" }, rank));
    return div("score", line, note(applies ? MEANINGS[score] : "It needs a covariate."));
  });
}

/** Every p-value, how they were made, and what the file says of the column. @param {ColumnDetails} column */
function smallPrint({ effect, info }) {
  const tests = Object.entries(effect?.p ?? {}).map(([name, p]) => [
    h("span", { title: name }, testName(name) ?? "False discovery rate (q)"),
    pValue(p),
  ]);
  const adjusted = effect?.adjustedFor.length ? `, adjusted for ${listed(effect.adjustedFor)}` : "";
  const descriptors = Object.entries(info)
    .filter(([name, value]) => value != null && !SHOWN_ABOVE.includes(name))
    .map(([name, value]) => [name, typeof value === "string" ? value : short(value)]);
  return [
    effect && table(["Test", "p"], tests),
    effect &&
      note(
        `Method: ${effect.method}${adjusted}. `,
        (effect.groupsKept ?? 0) >= LEAST_KEPT && regrouping(effect),
      ),
    descriptors.length > 0 && table(["From the file", "Value"], descriptors),
  ];
}

/** @param {Store} store @param {HTMLElement} region */
export function columnDetails(store, region) {
  const [head, words, standing, rest] = [h("div"), answerText(), h("div"), h("div")];
  const forest = intervalChart(store, "Effect in each group");
  const genotypes = intervalChart(store, "Trait by genotype");
  const response = responseChart(store, "Fitted and observed rates of the column");
  const regrouped = h("div");
  const pictures = [forest.chart.canvas, regrouped, genotypes.chart.canvas, response.element];
  region.append(head, words.element, ...effectsControls(store), standing, ...pictures, rest);
  store.figures.set("Column's effect", [forest.chart, genotypes.chart]);
  store.figures.set("Column's response", [response.chart]);
  /** @type {ColumnDetails | null} */
  let shown = null;

  function showSentence() {
    const hasTrait = Boolean(shown && store.data?.covariates.length);
    words.show(shown?.effect?.sentence ?? (hasTrait ? waitingWords(store) : ""));
    words.element.classList.toggle("cx-aside", !shown?.effect);
  }

  /** @param {ColumnDetails | null} column */
  function show(column) {
    shown = column;
    showSentence();
    forest.show(column?.effect ? forestOf(column.effect) : null);
    genotypes.show(column?.effect ? genotypesOf(column.effect) : null);
    fill(
      regrouped,
      column?.effect && (column.effect.groupsKept ?? 1) < LEAST_KEPT && caution(regrouping(column.effect)),
    );
    response.show(column?.response ?? null);
    refill(standing, ...(column?.effect ? verdict(store, column.effect, column.name) : []));
    fill(rest, ...(column ? [...scoreLines(store, column), ...smallPrint(column)] : []));
    if (!column) return fill(head);
    const { name, info, scores } = column;
    const facts = [
      info.chromosome != null &&
        Number(info.position) > 0 &&
        `${info.chromosome}:${fixed(Number(info.position))}`,
      info.counted_allele && `counts ${info.counted_allele}`,
      `frequency ${brief(scores.frequency)}`,
      `cluster ${scores.cluster}`,
    ];
    const why = store.column < 0 && h("span", { class: "cx-aside" }, `highest ${store.score}`);
    fill(
      head,
      div("heading", h("h3", { title: name }, name), why),
      note(facts.flatMap((fact) => (fact ? [String(fact).replace(" ", "\u00a0")] : [])).join(" · ")),
    );
    forest.chart.subject = response.chart.subject = name;
  }

  const ask = store.asker("column", show);
  store.on(["data"], () => show(null));
  store.on(["effects"], () => effectsOf(store) && showSentence());
  store.watch(region, ["fit", "selection", "look", onEffects], () => {
    if (store.readyFit) ask({ column: store.shownColumn });
  });
}
