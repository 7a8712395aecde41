// The selected column, and the block that was clicked.

import { SCORE_NAMES } from "../matrix/scores.js";
/** @import { Store } from "../store.js" */
import { button, div, fill, h, note, segments, table } from "../ui/dom.js";
import { counted, fixed, percent, short } from "../ui/numbers.js";
import { responseChart } from "./response.js";

const MEANINGS = {
  evidence: "How strongly the column follows the covariates within the row groups; not a p-value.",
  influence: "The column's log-likelihood under the fit, as in the paper; it mostly measures rarity.",
};

/** @param {Store} store */
function columnDetails(store) {
  const [head, scores] = [h("div"), h("div")];
  const response = responseChart(store, "Fitted and observed rates of the column");
  const element = h(
    "section",
    { role: "region", "aria-label": "Column details" },
    head,
    response.element,
    scores,
  );
  store.figures.set("Column's response", [response.chart]);
  const ask = store.asker("column", ({ name, info, scores: values, response: curves }) => {
    const place =
      info.chromosome != null && info.position > 0 && `${info.chromosome}:${fixed(info.position)}`;
    const facts = [
      `cluster ${values.cluster}`,
      `frequency ${short(values.frequency)}`,
      place,
      info.counted_allele && `counts ${info.counted_allele}`,
    ];
    fill(head, h("h3", { title: name }, name), note(facts.filter(Boolean).join(" · ")));
    const rows = /** @type {const} */ (["evidence", "influence"]).map((score) => {
      const applies = score === "influence" || curves.covariate;
      const rank = `rank ${fixed(values[`${score}_rank`])} of ${fixed(store.data?.m ?? 0)}`;
      const value = h("b", { "data-score": score }, applies ? short(values[score]) : "–");
      const line = div(
        "heading",
        h("span", {}, SCORE_NAMES[score], " ", value),
        applies && h("span", { class: "cx-aside" }, rank),
      );
      return div("score", line, note(applies ? MEANINGS[score] : "It needs a covariate."));
    });
    fill(scores, ...rows);
    response.show(curves);
    response.chart.subject = name;
  });
  store.watch(element, ["fit", "selection", "look"], () => {
    if (store.readyFit) ask({ column: store.shownColumn });
  });
  return element;
}

/** @param {Store} store */
function blockDetails(store) {
  const [head, terms] = [h("div"), h("div")];
  const response = responseChart(store, "Fitted and observed rates of the block");
  const label = { role: "region", "aria-label": "Block details", hidden: true };
  const element = h("section", label, head, response.element, terms);
  store.figures.set("Block's response", [response.chart]);
  const ask = store.asker(
    "block",
    (block, /** @type {{group: number, cluster: number}} */ { group, cluster }) => {
      const size = `${counted(block.rows, "row")} × ${counted(block.columns, "column")}`;
      fill(
        head,
        h("h3", {}, `Group ${group} × cluster ${cluster}`),
        note(`${size} · ${percent(block.density)} ones`),
      );
      /** @type {[string, number, number][]} */
      const rows = block.terms;
      const cells = rows.map(([term, estimate, error]) => [term, short(estimate), short(error)]);
      fill(
        terms,
        table(["Log-odds", "Estimate", "s.e."], cells),
        note("Standard errors take the labels as known."),
      );
      response.show(block.response, group);
      response.chart.subject = `group ${group} × cluster ${cluster}`;
    },
  );
  store.watch(element, ["fit", "selection", "look"], () => {
    const fit = store.readyFit;
    const row = store.row >= 0 ? store.row : (store.selection.rows.list[0] ?? store.frame?.rows[0] ?? 0);
    if (fit) ask({ group: fit.rowLabels[row], cluster: fit.columnLabels[store.shownColumn] });
  });
  return element;
}

/** @param {Store} store */
export function details(store) {
  const [column, block] = [columnDetails(store), blockDetails(store)];
  const which = segments("Details of", { column: "Column", block: "Block" }, (chosen) => {
    which.show(chosen);
    [column.hidden, block.hidden] = [chosen !== "column", chosen !== "block"];
    store.emit("panel");
  });
  which.show("column");
  const summary = h("span", { class: "cx-aside" });
  const clear = button("Clear", () => store.select({ rows: [], columns: [] }), "link");
  store.on(["selection", "look", "data"], () => {
    const [rows, columns] = [store.selection.rows.list.length, store.selection.columns.list.length];
    if (rows && columns) fill(summary, `${fixed(rows)} × ${fixed(columns)} `, clear);
    else if (rows || columns) fill(summary, `${counted(rows || columns, rows ? "row" : "column")} `, clear);
    else fill(summary, `Highest ${store.score}`);
  });
  return div("card", div("heading", which.element, summary), div("details cx-of-fit", column, block));
}
