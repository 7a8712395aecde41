// What one column does to the tested trait, for the details: a sentence with one p-value, and two pictures.

/** @import { Store } from "../../store.js" */
/** @import { Intervals } from "../../charts/intervals.js" */
import { intervalChart } from "../../charts/intervals.js";
import { button, div, h, note, table } from "../../ui/dom.js";
import { counted, fixed, percent } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";
import { answerText, brief, caution, pValue, refill } from "../shared/pieces.js";
import { effectsControls, effectsOf, waitingWords, zoomTo } from "./state.js";

/** @param {Spread} estimate @param {(value: number) => string} format */
function about({ low, high, rows }, format) {
  const interval = low != null && high != null && `95% CI ${format(low)} to ${format(high)}`;
  return [interval, counted(rows, "row")].filter(Boolean).join(", ");
}

/** @param {SignalEffect} effect @returns {Intervals | null} */
function forestOf({ forest, isOdds, passes }) {
  const format = (/** @type {number} */ value) => brief(isOdds ? Math.exp(value) : value);
  if (passes == null) return null;
  return {
    title: forest.label,
    marks: [0],
    unit: isOdds ? "ratio" : undefined,
    lines: forest.lines.map(({ group, effect, ...line }) => ({
      ...line,
      color: (theme) => (group == null ? theme.ink : groupColor(theme, group)),
      value: effect,
      text: effect == null ? "hardly varies here" : format(effect),
      about: about(line, format),
    })),
  };
}

/** @param {SignalEffect} effect @returns {Intervals} */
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

/** What the fold holds below the forest plot. @param {Store} store @param {SignalEffect} effect */
function smallPrint(store, { regrouped, others, method }) {
  const show = button("Show them in the picture", () => store.set("groups_from", "matrix"), "link");
  const lines = Object.entries(others).map(([name, p]) => [name, pValue(p)]);
  return [
    regrouped && note(`${regrouped} `, show),
    lines.length > 0 && table(["Other tests", "p"], lines),
    note(method),
  ];
}

/** @param {Store} store */
export function columnEffect(store) {
  const [words, standing, rest] = [answerText(), h("div"), div("stack")];
  const forest = intervalChart(store, "Effect in each group");
  const genotypes = intervalChart(store, "Trait by genotype");
  const fold = h("details", {}, h("summary", {}, "More about the effect"), forest.chart.canvas, rest);
  const element = div(
    "column-effect",
    words.element,
    ...effectsControls(store),
    standing,
    genotypes.chart.canvas,
    fold,
  );
  store.figures.set("Column's effect", [genotypes.chart, forest.chart]);
  /** @type {SignalEffect | null} */
  let shown = null;
  let hasColumn = false;

  function showSentence() {
    const isDue = hasColumn && Boolean(store.topics.effects?.trait);
    words.show(shown?.sentence ?? (isDue ? waitingWords(store) : ""));
    words.element.classList.toggle("cx-aside", !shown);
  }

  /** @param {SignalEffect | null} effect @param {string} [name] the column's */
  function show(effect, name) {
    [shown, hasColumn] = [effect, name != null];
    showSentence();
    forest.show(effect && forestOf(effect));
    genotypes.show(effect && genotypesOf(effect));
    forest.chart.subject = genotypes.chart.subject = name ?? "";
    fold.hidden = effect?.passes == null;
    if (!effect || effect.passes == null) return refill(standing);
    const showRegion = () => zoomTo(store, { lead: store.shownColumn });
    const zoom = store.data?.hasPositions && button("Show the region", showRegion, "link");
    refill(standing, note(`${effect.verdict} `, zoom), effect.caution && caution(effect.caution));
    refill(rest, ...smallPrint(store, effect));
  }

  store.on(["effects"], () => effectsOf(store) && showSentence());
  show(null);
  return { element, show };
}
