// Which columns matter to the trait.

/** @import { Store } from "../../store.js" */
import { div } from "../../ui/dom.js";
import { genomePanel } from "./manhattan.js";
import { associationPanel } from "./paper-tests.js";

/** @param {DataSummary} data */
export const applies = (data) => data.covariates.length > 0 || data.hasPositions;

/** @param {Store} store */
export function tab(store) {
  const [genome, tests] = [div("stack", genomePanel(store)), div("stack", associationPanel(store))];
  const show = () => {
    [genome.hidden, tests.hidden] = [!store.data?.hasPositions, !store.data?.covariates.length];
  };
  show();
  store.on(["data"], show);
  return div("stack", genome, tests);
}
