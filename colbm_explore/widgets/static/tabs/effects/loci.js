// What was found, in a sentence, a Manhattan view and a table of loci.

/** @import { Store } from "../../store.js" */
import { button, div, fill, h, note } from "../../ui/dom.js";
import { counted, fixed } from "../../ui/numbers.js";
import { answerText, brief, choiceTable, firstSentence, pValue, refill } from "../shared/pieces.js";
import { openView, view } from "../shared/views.js";
import { manhattan } from "./manhattan.js";
import { effectsControls, testName, waitingWords, zoomTo } from "./state.js";

/** @param {Locus} locus */
function placeOf({ chromosome, position }) {
  if (chromosome == null || position == null) return "–";
  return `${chromosome}:${position >= 1e6 ? `${fixed(position / 1e6, 2)} Mb` : fixed(position)}`;
}

/** @param {Store} store @param {Findings} findings */
function lociTable(store, { loci, isOdds, tests }) {
  const hasPlaces = loci.some((locus) => locus.position != null);
  const p = h("span", { title: testName(tests[0].name) }, tests.length > 1 ? "Combined p" : "p");
  const lines = loci.map((locus) => ({
    name: locus.lead,
    cells: [hasPlaces && placeOf(locus), fixed(locus.size), brief(locus.effect), pValue(locus.p)],
    onPick() {
      zoomTo(store, { lead: locus.column });
      store.select({ columns: [locus.column] });
    },
  }));
  const element = choiceTable(
    "Loci",
    [
      "Lead",
      hasPlaces && "Place",
      h("span", { title: "The columns in it" }, "Size"),
      isOdds ? "Odds ratio" : "Effect",
      p,
    ],
    lines,
  );
  element.classList.toggle("cx-placed", hasPlaces);
  loci.forEach(({ column, chromosome, start, end, size, hits }, at) => {
    const line = element.tBodies[0].rows[at];
    line.dataset.item = String(column);
    const span = start != null && end != null ? `, on ${chromosome}:${fixed(start)}–${fixed(end)}` : "";
    line.title = `${counted(size, "column")}${span}; ${fixed(hits)} past the threshold`;
  });
  return element;
}

/** @param {Store} store @param {{findings: Findings | null}} held */
export function lociView(store, held) {
  const [headline, list] = [answerText(), div("loci cx-of-effects")];
  const trust = button("", () => openView(store, "Effects", "QQ plot"), "link");
  const choose = button("Choose a trait", () => store.open("Model"), "primary");
  const element = view(
    [headline.element, choose, ...effectsControls(store)],
    div("beside", manhattan(store, held, trust), list),
  );
  /** @type {Findings | null | undefined} */
  let listed;

  /** @param {Findings | null} findings */
  function showFindings(findings) {
    listed = findings;
    list.hidden = !findings?.loci.length;
    trust.hidden = !findings;
    if (!findings) return fill(list);
    const [{ cautions, tests }, rest] = [findings, findings.lociCount - findings.loci.length];
    const inflation = tests.find(({ name }) => name === "p_mixed")?.inflation;
    const words = [
      inflation != null && `λ = ${fixed(inflation, 2)}`,
      cautions.length > 0 && counted(cautions.length, "caution"),
    ];
    trust.textContent = words.filter(Boolean).join(", ");
    trust.classList.toggle(
      "cx-caution",
      tests.some((test) => test.isInflated),
    );
    refill(list, lociTable(store, findings), rest > 0 && note(`Export has the other ${fixed(rest)}.`));
  }

  store.watch(element, ["findings", "effects", "fit", "selection"], () => {
    const [{ findings }, { data }] = [held, store];
    const hasTrait = Boolean(data?.covariates.length);
    const waiting = hasTrait ? waitingWords(store) : "With no trait there are no effects to test.";
    // The table says what the rest of the headline would.
    headline.show(findings ? firstSentence(findings.headline)[0] : waiting);
    choose.hidden = hasTrait || !data?.possibleCovariates.length;
    if (findings !== listed) showFindings(findings);
    for (const line of list.querySelector("tbody")?.rows ?? []) {
      line.ariaSelected = String(store.selection.columns.has[Number(line.dataset.item)] === 1);
    }
  });
  return element;
}
