// The BIC of each (g, d), as a grid of buttons.

/** @import { Store } from "../../store.js" */
import { button, div, fill, h, note } from "../../ui/dom.js";
import { fixed } from "../../ui/numbers.js";
import { mix } from "../../ui/theme.js";

/** @param {number} gap */
const compact = (gap) =>
  `+${new Intl.NumberFormat("en-US", { notation: "compact" }).format(Math.round(gap))}`;

/** @param {Store} store */
export function tab(store) {
  const [grid, summary] = [div("bic"), note()];
  /** @type {Map<string, HTMLButtonElement>} */
  const cells = new Map();
  let [shape, best] = ["", [0, 0, 0]];
  /** @param {number} g @param {number} d */
  const go = (g, d) => store.link.tell("go_to_cell", { g, d });
  const take = button("Take the best", () => go(best[0], best[1]), "primary");
  const widen = button("Widen the map", () => store.link.tell("fill_map", { widen: true }));
  const run = button("", () =>
    store.link.tell(store.topics.map?.state === "running" ? "stop_map" : "fill_map"),
  );
  const element = h("div", {}, div("bar", summary, run, widen, take), div("scroller", grid));

  /** @param {number} groups @param {number} clusters */
  function layOut(groups, clusters) {
    shape = `${groups} ${clusters}`;
    cells.clear();
    grid.style.gridTemplateColumns = `auto repeat(${clusters}, minmax(32px, 72px))`;
    const ds = Array.from({ length: clusters }, (_, at) => at + 1);
    fill(grid, h("span"), ...ds.map((d) => h("span", {}, d === 1 ? "d = 1" : String(d))));
    for (let g = 1; g <= groups; g++) {
      grid.append(h("span", {}, `g = ${g}`));
      for (const d of ds) {
        const cell = h("button", {
          type: "button",
          "aria-label": `g = ${g}, d = ${d}`,
          onclick: () => go(g, d),
        });
        cells.set(`${g} ${d}`, grid.appendChild(cell));
      }
    }
  }

  store.watch(element, ["map", "settings", "theme"], () => {
    const { theme, data } = store;
    const map = store.topics.map ?? {
      g: Math.min(4, data?.n ?? 4),
      d: Math.min(14, data?.m ?? 14),
      cells: [],
      state: "running",
    };
    if (shape !== `${map.g} ${map.d}`) layOut(map.g, map.d);
    const ranked = map.cells.toSorted((a, b) => a[2] - b[2]);
    const ranks = new Map(ranked.map(([g, d], rank) => [`${g} ${d}`, rank]));
    best = ranked[0];
    for (const [key, cell] of cells) {
      const rank = ranks.get(key);
      // By rank, since a few very poor cells would leave the good ones all one colour.
      const strength = rank === undefined ? 0 : 0.07 + 0.93 * (1 - rank / ranked.length) ** 4;
      cell.textContent = rank === undefined ? "" : rank ? compact(ranked[rank][2] - best[2]) : "best";
      cell.title = rank === undefined ? "" : `BIC ${fixed(ranked[rank][2], 1)}`;
      cell.style.background = strength ? mix(theme.paper, theme.accent, strength) : "";
      cell.style.color = strength > 0.6 ? theme.paper : "";
      cell.ariaCurrent = String(key === `${store.model.get("g")} ${store.model.get("d")}`);
    }
    const onEdge =
      best && data && ((best[0] === map.g && map.g < data.n) || (best[1] === map.d && map.d < data.m));
    const filling =
      ranked.length < cells.size
        ? `Fitted ${ranked.length} of ${cells.size}.`
        : "Seeding cells from their neighbours.";
    const outcome =
      best &&
      `The lowest BIC is ${fixed(best[2], 1)}, at g = ${best[0]}, d = ${best[1]}${onEdge ? ", on the map's edge" : ""}.`;
    const state = { running: filling, stopped: "Stopped.", done: outcome }[map.state];
    summary.textContent = `${state} Each cell gives its BIC above the best; click one to go there.`;
    run.textContent = map.state === "running" ? "Stop" : "Start again";
    run.hidden = map.state === "done";
    widen.hidden = map.state !== "done" || !onEdge;
    take.disabled = !best;
  });
  // The kernel drops a map when the data or the model changes.
  store.watch(element, ["map"], () => store.topics.map || store.link.tell("fill_map"));
  return element;
}
