// The rows on their leading principal components, beside a description of each group.

/** @import { Store } from "../../store.js" */
import { padded, xAxis, yAxis, yAxisWidth } from "../../charts/chart.js";
import { scatter } from "../../charts/scatter.js";
import { div, dropdown, h, note } from "../../ui/dom.js";
import { counted, extent, fixed, percent, where } from "../../ui/numbers.js";
import { groupColor } from "../../ui/theme.js";
import { answerText, choiceTable, groupName, listed, refill } from "../shared/pieces.js";
import { view } from "../shared/views.js";

/**
 * @typedef {object} Groups
 * @property {{size: number, summary: string, warning: string, trait: string | null}[]} groups
 * @property {string | null} leadingTrait
 * @property {boolean} hasTraits
 */

/** @param {Groups} found */
function headlineOf({ groups, leadingTrait, hasTraits }) {
  const sizes = groups.map(({ size }) => size).filter(Boolean);
  if (sizes.length === 1)
    return `All ${counted(sizes[0], "row")} are in one group. Raise g to look for more.`;
  if (leadingTrait) return `The ${sizes.length} groups differ most in ${leadingTrait}.`;
  if (hasTraits) return `The ${sizes.length} groups differ little in any trait.`;
  return `The ${sizes.length} groups have ${listed(sizes.map((size) => fixed(size)))} rows.`;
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
    pair.element.hidden = answer.scores.length < 3;
    chart.invalidate();
  });
  store.on(["data"], () => {
    [found, pair.input.value] = [null, pairs[0][0]];
  });
  store.watch(element, ["fit"], () => (found ? chart.invalidate() : store.readyFit && ask({})));
  return { element, choice: pair.element };
}

/** @param {Store} store @param {Groups} found */
function groupTable(store, { groups, hasTraits }) {
  const lines = groups.map(({ size, summary, warning, trait }, group) => ({
    name: groupName(store, group),
    cells: [
      hasTraits && h("span", { title: summary }, trait ?? "–"),
      fixed(size),
      warning ? h("span", { class: "cx-caution", title: warning }, "why?") : "",
    ],
    isCurrent: store.band?.side === "rows" && store.band.label === group,
    onPick: () => store.selectBand("rows", group),
  }));
  const element = choiceTable(
    "Groups",
    ["Group", hasTraits && "Stands out by", "Rows", h("span", { class: "cx-spoken" }, "Caution")],
    lines,
  );
  element.classList.toggle("cx-wordy", hasTraits);
  return element;
}

/** @param {Store} store */
export function overview(store) {
  const [headline, list, picture] = [answerText(), h("div"), components(store)];
  const hint = note(
    "Click a group for its description. Click a dot, or drag around several, to select rows.",
  );
  const words = div("words cx-of-fit", list, hint, div("bar cx-slim", picture.choice));
  const element = view([headline.element], div("beside", picture.element, words));
  /** @type {Groups | null} */
  let found = null;
  /** @param {Groups | null} answer */
  function show(answer) {
    found = answer;
    headline.show(found ? headlineOf(found) + doubts(found) : "Describing the groups…");
    refill(list, found && groupTable(store, found));
  }
  const ask = store.asker("groups", show);
  store.on(["data"], () => show(null));
  store.watch(element, ["fit"], () => store.readyFit && ask({}));
  store.watch(element, ["selection", "theme"], () => show(found));
  return element;
}
