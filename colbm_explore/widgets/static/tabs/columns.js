// The columns as a table: their places, effects, scores and descriptors.

/** @import { Store } from "../store.js" */
import { div } from "../ui/dom.js";
import { percent } from "../ui/numbers.js";
import { onEffects } from "./effects/state.js";
import { pagedTable } from "./shared/paged-table.js";
import { answerText, brief, pValue } from "./shared/pieces.js";
import { view } from "./shared/views.js";

export const MEANINGS = {
  effect: "The change in the trait that goes with this column, from the mixed model.",
  "odds ratio": "The change in the odds of being a case that goes with this column, from the mixed model.",
  p: "The test that the Effects tab reports. It is not corrected for the number of columns.",
  evidence: "How strongly the column follows the covariates within the row groups; not a p-value.",
  influence: "The column's log-likelihood under the fit, as in the paper; it mostly measures rarity.",
  certainty: "The chance of this cluster, if this optimum is the right one.",
};

/** @param {Store} store */
export function tab(store) {
  const headline = answerText();
  const table = pagedTable(store, {
    side: "columns",
    kind: "table",
    label: "Columns",
    filter: "Filter by name",
    sort: () => (store.topics.effects?.scan ? "p" : store.score),
    highestFirst: ["evidence", "influence", "frequency", "effect", "odds ratio"],
    events: [onEffects],
    meanings: MEANINGS,
    formats: { p: pValue, effect: brief, "odds ratio": brief, certainty: percent },
    onPage: ({ leader, leads }) =>
      headline.show(
        `${leader} has the ${leads === "p" ? "smallest" : "highest"} ${leads}. A cluster's certainty assumes this optimum.`,
      ),
  });
  store.on(["data"], () => headline.show(""));
  return div("answer cx-single", view([headline.element], table));
}
