// The details of a block, of a group and of a cluster, and all the groups at a glance.

/** @import { Store } from "../store.js" */
import { brief, caution, columnLink, groupName, refill } from "../tabs/shared/pieces.js";
import { openView } from "../tabs/shared/views.js";
import { button, div, fill, h, note, table } from "../ui/dom.js";
import { counted, fixed, percent, short } from "../ui/numbers.js";
import { responseChart } from "./response.js";

/** The group and the cluster that were clicked, or else those of the row and the column. @param {Store} store */
function classesOf(store) {
  const { readyFit: fit, band, frame } = store;
  if (!fit || !frame) return null;
  const row = store.row >= 0 ? store.row : (store.selection.rows.list[0] ?? frame.rows[0]);
  return {
    group: band?.side === "rows" && band.label < frame.settings.g ? band.label : fit.rowLabels[row],
    cluster:
      band?.side === "columns" && band.label < frame.settings.d
        ? band.label
        : fit.columnLabels[store.shownColumn],
  };
}

/**
 * Keep a region filled with the kernel's answer about what is selected.
 * @param {Store} store
 * @param {HTMLElement} region
 * @param {"block" | "group" | "cluster"} kind
 * @param {(answer: Answer, asked: {group: number, cluster: number}) => Content[]} content
 */
function follow(store, region, kind, content) {
  const ask = store.asker(kind, (answer, /** @type {Answer} */ asked) =>
    refill(region, ...content(answer, asked)),
  );
  store.on(["data"], () => fill(region));
  store.watch(region, ["fit", "selection", "look", "theme"], () => {
    const classes = classesOf(store);
    if (classes) ask(kind === "block" ? classes : { [kind]: classes[kind] });
  });
}

/** @param {Store} store @param {HTMLElement} region */
export function blockDetails(store, region) {
  const response = responseChart(store, "Fitted and observed rates of the block");
  store.figures.set("Block's response", [response.chart]);
  follow(store, region, "block", (block, { group, cluster }) => {
    /** @type {{term: string, estimate: number, se_given_labels: number, odds_ratio?: number | null}[]} */
    const terms = block.terms;
    const hasOdds = terms.some((term) => term.odds_ratio != null);
    const cells = terms.map(({ term, estimate, se_given_labels: error, odds_ratio: ratio }) =>
      [term, short(estimate), short(error), hasOdds && brief(ratio)].filter(Boolean),
    );
    response.show(block.response, group);
    response.chart.subject = `group ${group} × cluster ${cluster}`;
    const size = `${counted(block.rows, "row")} × ${counted(block.columns, "column")}`;
    return [
      h("h3", {}, `Group ${group} × cluster ${cluster}`),
      note(`${size} · frequency ${short(block.density)}`),
      response.element,
      table(["Log-odds", "Estimate", "s.e.", hasOdds && "Odds ratio"].filter(Boolean), cells),
      note("Standard errors take the labels as known."),
    ];
  });
}

/** @param {Store} store @param {HTMLElement} region */
export function groupDetails(store, region) {
  follow(store, region, "group", (found, { group }) => {
    /** @type {{trait: string, level: string, inside: number, outside: number | null}[]} */
    const traits = found.traits;
    /** @type {{column: string, at: number, inside: number, outside: number}[]} */
    const markers = found.markers;
    const traitLines = traits.map(({ trait, level, inside, outside }) =>
      level
        ? [`${trait} = ${level}`, percent(inside), percent(outside)]
        : [trait, brief(inside), brief(outside)],
    );
    const markerLines = markers.map(({ column, at, inside, outside }) => [
      columnLink(store, at, column),
      fixed(inside, 2),
      fixed(outside, 2),
    ]);
    const all = button(
      `List all ${fixed(found.size)}`,
      () => {
        store.selectBand("rows", group);
        openView(store, "Groups", "Rows");
        store.emit("list selected rows");
      },
      "link",
    );
    return [
      h("h3", {}, groupName(store, group)),
      h("p", { class: "cx-summary" }, found.summary),
      found.warning && caution(found.warning),
      traits.length > 0 && table(["Trait", "Here", "Elsewhere"], traitLines),
      markers.length > 0 && table(["Set apart by", "Here", "Elsewhere"], markerLines),
      found.size > 0 &&
        note(`Members: ${found.members.join(", ")}${found.size > found.members.length ? "…" : "."} `, all),
      note("These are descriptions and not tests, since the groups were fitted to this data."),
    ];
  });
}

/** What data with no trait opens on. @param {Store} store @param {HTMLElement} region */
export function groupsAtAGlance(store, region) {
  /** @param {{size: number, more: string[], less: string[], members: string[]}} found @param {number} group */
  const describe = ({ size, more, less, members }, group) =>
    size > 0 &&
    div(
      "glance",
      div(
        "heading",
        h("b", {}, groupName(store, group)),
        h("span", { class: "cx-aside" }, counted(size, "row")),
      ),
      more.length > 0 && h("p", {}, `More often: ${more.join(", ")}`),
      !more.length && less.length > 0 && h("p", {}, `Less often: ${less.join(", ")}`),
      members.length > 0 && note(`Such as ${members.join(", ")}`),
    );
  const ask = store.asker("groups", ({ groups }) => fill(region, ...groups.map(describe)));
  store.on(["data"], () => fill(region));
  store.watch(region, ["fit", "theme"], () => store.readyFit && ask({}));
}

/** @param {Store} store @param {HTMLElement} region */
export function clusterDetails(store, region) {
  const response = responseChart(store, "Fitted and observed rates of the cluster");
  store.figures.set("Cluster's response", [response.chart]);
  follow(store, region, "cluster", (found, { cluster }) => {
    /** @type {{best: [number, string][], slopes: [number, Float64Array][], terms: string[]}} */
    const { best, slopes, terms } = found;
    response.show(found.response);
    response.chart.subject = `cluster ${cluster}`;
    const lines = terms.map((term, at) => [term, ...slopes.map(([, values]) => brief(values[at]))]);
    return [
      h("h3", {}, `Cluster ${cluster}`),
      h("p", { class: "cx-summary" }, found.summary),
      response.element,
      slopes.length > 0 &&
        table(["Slope in group", ...slopes.map(([group]) => groupName(store, group, String(group)))], lines),
      best.length > 0 &&
        note(
          terms.length ? "Highest evidence: " : "Surest members: ",
          ...best.flatMap(([at, name]) => [columnLink(store, at, name), " "]),
        ),
    ];
  });
}
