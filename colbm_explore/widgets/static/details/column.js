// One column: its influence and evidence, and then what it does to the trait.

/** @import { Store } from "../store.js" */
import { columnEffect } from "../tabs/effects/column-effect.js";
import { onEffects } from "../tabs/effects/state.js";
import { brief } from "../tabs/shared/pieces.js";
import { div, fill, h, note, table } from "../ui/dom.js";
import { fixed, percent, short } from "../ui/numbers.js";
import { responseChart } from "./response.js";

const SHOWN_ABOVE = ["chromosome", "position", "cM", "counted_allele"];

/** @param {Store} store @param {ColumnDetails} column @param {"influence" | "evidence"} score @param {string} meaning */
function scoreLine(store, { scores }, score, meaning) {
  const rank = `rank ${fixed(scores[`${score}_rank`])} of ${fixed(store.data?.m ?? 0)}`;
  const name = h("span", {}, score === "evidence" ? "Evidence " : "Influence ");
  name.append(h("b", { "data-score": score }, short(scores[score])));
  return div("score", div("heading", name, h("span", { class: "cx-aside" }, rank)), note(meaning));
}

/** @param {Store} store @param {ColumnDetails} column */
function headOf(store, column) {
  const { name, place, info, scores, response } = column;
  const traits = store.data?.covariates ?? [];
  const facts = [
    place,
    info.counted_allele && `counts ${info.counted_allele}`,
    response.isDosage ? `frequency ${brief(scores.frequency)}` : `in ${percent(scores.frequency)} of rows`,
    `cluster ${scores.cluster}`,
  ];
  const trait = traits.length > 1 ? "the traits" : traits[0];
  return [
    h("h3", { title: name }, name),
    note(facts.flatMap((fact) => (fact ? [String(fact).replaceAll(" ", "\u00a0")] : [])).join(" · ")),
    div(
      "scores-of-column",
      scoreLine(
        store,
        column,
        "influence",
        "How well the fit predicts it. Very rare and very common columns tend to lead.",
      ),
      trait && scoreLine(store, column, "evidence", `How it follows ${trait} within groups.`),
    ),
  ];
}

/** What the file says of the column. @param {ColumnDetails} column */
function descriptors({ info }) {
  const lines = Object.entries(info)
    .filter(([name, value]) => value != null && !SHOWN_ABOVE.includes(name))
    .map(([name, value]) => [name, typeof value === "string" ? value : short(value)]);
  return lines.length > 0 && table(["From the file", "Value"], lines);
}

/** @param {Store} store @param {HTMLElement} region */
export function columnDetails(store, region) {
  const [head, contrast, rest] = [h("div"), h("p", { class: "cx-contrast" }), h("div")];
  const effect = columnEffect(store);
  const response = responseChart(store, "Fitted and observed rates of the column");
  region.append(head, contrast, effect.element, response.element, rest);
  store.figures.set("Column's response", [response.chart]);

  /** @param {ColumnDetails | null} column */
  function show(column) {
    fill(head, ...(column ? headOf(store, column) : []));
    contrast.textContent = column?.contrast ?? "";
    effect.show(column?.effect ?? null, column?.name);
    response.show(column?.response ?? null);
    response.chart.subject = column?.name ?? "";
    fill(rest, column && descriptors(column));
  }

  const ask = store.asker("column", show);
  store.on(["data"], () => show(null));
  store.watch(region, ["fit", "selection", "look", onEffects], () => {
    if (store.readyFit) ask({ column: store.shownColumn });
  });
}
