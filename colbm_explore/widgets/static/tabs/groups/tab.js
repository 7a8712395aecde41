// What the groups are: a description of each first, and then their rows and how firm they are.

/** @import { Store } from "../../store.js" */
import { percent } from "../../ui/numbers.js";
import { pagedTable } from "../shared/paged-table.js";
import { answerText, groupName } from "../shared/pieces.js";
import { tabOfViews, view } from "../shared/views.js";
import { overview } from "./overview.js";
import { rivalsView } from "./rivals.js";
import { stabilityView } from "./stability.js";
import { traitView } from "./trait.js";

/** @param {Store} store */
function rowsView(store) {
  const headline = answerText();
  headline.show("A row's certainty assumes this optimum. A rival may put it in another group.");
  const table = pagedTable(store, {
    side: "rows",
    kind: "rows",
    label: "Rows",
    filter: "Find a row",
    sort: () => "group",
    highestFirst: [],
    events: ["stability"],
    meanings: {
      certainty: "The chance of this group, if this optimum is the right one.",
      stability: "The share of resamples that give the row this group again.",
    },
    formats: {
      group: (group) => groupName(store, group, String(group)),
      certainty: percent,
      stability: percent,
    },
  });
  return view([headline.element], table);
}

/** @param {Store} store */
export const tab = (store) =>
  tabOfViews(store, "Groups", [
    { title: "Overview", build: overview },
    { title: "Rows", build: rowsView },
    { title: "Trait", build: traitView, applies: (data) => data.covariates.length },
    { title: "Rivals", build: rivalsView },
    { title: "Stability", build: stabilityView },
  ]);
