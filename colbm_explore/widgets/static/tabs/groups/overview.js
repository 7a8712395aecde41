// The rows on their leading principal components, beside a description of each group.

/** @import { Store } from "../../store.js" */
import { padded, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { scatter } from "../../charts/scatter.js";
import { div, dropdown, h, note } from "../../ui/dom.js";
import { counted, extent, fixed, percent, where } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";
import { answerText, choiceTable, groupName, listed, refill, say } from "../shared/pieces.js";
import { view } from "../shared/views.js";

/**
 * @typedef {object} Group
 * @property {number} size
 * @property {string} summary
 * @property {string} warning
 * @property {string | null} trait the one by which it stands out
 * @property {string[]} more the columns that it has more often than the other rows
 * @property {string[]} less
 * @property {string[]} members the first few
 *
 * @typedef {object} Groups
 * @property {Group[]} groups
 * @property {string | null} leadingTrait
 * @property {string | null} note which columns the groups come from, where that is not all
 */

/** @param {Groups} found @param {boolean} byColumns */
function headlineOf({ groups, leadingTrait }, byColumns) {
  const sizes = groups.map(({ size }) => size).filter(Boolean);
  if (sizes.length === 1)
    return `All ${counted(sizes[0], "row")} are in one group. Raise g to look for more.`;
  if (byColumns)
    return `The rows fall into ${sizes.length} groups. These columns set each apart from the rest.`;
  return `The ${sizes.length} groups differ ${leadingTrait ? `most in ${leadingTrait}` : "little in any trait"}.`;
}

/** @param {Groups} found */
function doubts({ groups }) {
  const doubted = [...where(groups.length, (group) => groups[group].warning)].map(String);
  if (doubted.length < 2) return doubted.length ? ` Group ${doubted[0]} may not be a population.` : "";
  return ` Groups ${listed(doubted)} may not be populations.`;
}

/** @param {Store} store */
function components(store) {
  /** @type {{scores: Float32Array[], explained: number[], rows: Int32Array} | null} */
  let found = null;
  /** @type {[string, string][]} */
  const pairs = [
    ["0 1", "1 and 2"],
    ["0 2", "1 and 3"],
    ["1 2", "2 and 3"],
  ];
  const pair = dropdown("Components", pairs, () => chart.invalidate());
  pair.element.hidden = true;
  const chart = scatter(
    store,
    "rows",
    "filling",
    "Principal components of the rows",
    (pen, width, height) => {
      const { theme, fit } = store;
      if (!found || !fit) return null;
      const { scores, explained, rows } = found;
      const shown = pair.input.value.split(" ").map(Number);
      const [across, up] = shown.map((at) => scores[at] ?? new Float32Array(rows.length));
      const [below, beside] = shown.map((at) => `PC${at + 1} (${percent(explained[at] ?? 0)})`);
      const span = padded(extent(up), 0.06);
      const left = yAxisWidth(pen, span) + 16;
      const box = { left, top: 14, width: width - left - 8, height: height - 44 };
      const [x, y] = [
        xAxis(pen, theme, box, padded(extent(across), 0.04), below),
        yAxis(pen, theme, box, span),
      ];
      pen.text(beside, 6, box.top + box.height / 2, theme.muted, { align: "center", upright: true });
      return {
        box,
        items: rows,
        key: [found, fit, pair.input.value],
        x: (row) => x(across[row]),
        y: (row) => y(up[row]),
        color: (row) => groupColor(theme, fit.rowLabels[row]),
        describe: (row) => `group ${fit.rowLabels[row]}`,
      };
    },
  );
  store.figures.set("Principal components", [chart]);
  const element = div("canvas-room cx-components cx-of-fit", chart.canvas);
  const ask = store.asker("components", (answer) => {
    found = { ...answer, rows: where(store.data?.n ?? 0, () => true) };
    pair.element.hidden = answer.scores.length < 3 || !store.data?.covariates.length;
    chart.invalidate();
  });
  store.on(["data"], () => {
    [found, pair.input.value] = [null, pairs[0][0]];
  });
  store.watch(element, ["fit"], () => (found ? chart.invalidate() : store.readyFit && ask({})));
  return { element, choice: pair.element };
}

/** @param {string[]} names */
const nameList = (names) => names.join(", ") || "–";

/** @param {Store} store @param {Groups} found @param {boolean} byColumns */
function groupTable(store, { groups }, byColumns) {
  const hasMembers = byColumns && groups.some(({ members }) => members.length);
  const hasWarning = groups.some(({ warning }) => warning);
  const lines = groups.map(({ size, summary, warning, trait, more, less, members }, group) => ({
    name: groupName(store, group),
    cells: [
      fixed(size),
      ...(byColumns ? [nameList(more), nameList(less)] : [h("span", { title: summary }, trait ?? "–")]),
      hasMembers && h("span", { class: "cx-members" }, nameList(members)),
      hasWarning && (warning ? h("span", { class: "cx-caution", title: warning }, "why?") : ""),
    ],
    isCurrent: store.band?.side === "rows" && store.band.label === group,
    onPick: () => store.selectBand("rows", group),
  }));
  const headings = [
    ...["Group", "Rows", ...(byColumns ? ["More often has", "Less often has"] : ["Stands out by"])],
    hasMembers && h("span", { class: "cx-members" }, "Such as"),
    hasWarning && h("span", { class: "cx-spoken" }, "Caution"),
  ];
  const element = choiceTable("Groups", headings, lines);
  element.classList.add("cx-group-words");
  return element;
}

/** With a trait it says how the groups differ in that, and with none it names their columns. @param {Store} store */
export function overview(store) {
  const [headline, list, picture] = [answerText(), h("div"), components(store)];
  const source = note();
  const hint = note("Click a group for its description, or drag around dots to select rows.");
  const body = div(
    "beside",
    div("words cx-of-fit", list, source, hint, div("bar cx-slim", picture.choice)),
    picture.element,
  );
  const element = view([headline.element], body);
  /** @type {Groups | null} */
  let found = null;
  /** @param {Groups | null} answer */
  function show(answer) {
    found = answer;
    const byColumns = !store.data?.covariates.length;
    body.classList.toggle("cx-by-columns", byColumns);
    headline.show(found ? headlineOf(found, byColumns) + doubts(found) : "Describing the groups…");
    say(source, found?.note ?? "");
    source.hidden = !found?.note;
    refill(list, found && groupTable(store, found, byColumns));
  }
  const ask = store.asker("groups", show);
  store.on(["data"], () => show(null));
  store.watch(element, ["fit"], () => store.readyFit && ask({}));
  store.watch(element, ["selection", "theme"], () => show(found));
  return element;
}
