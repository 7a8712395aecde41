// The BIC of each (g, d), as a grid of buttons.

/** @import { Store } from "../../store.js" */
import { button, div, fill, h, note } from "../../ui/dom.js";
import { fixed } from "../../ui/numbers.js";
import { mix } from "../../ui/theme.js";

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact" });

/** @param {BicMap} map */
function standing({ job, cells, best, edges, g, d, isStopped, choosesOnlyD }) {
  if (job.failure) return job.failure;
  if (job.state !== "done" && isStopped) return "Stopped.";
  if (job.state !== "done" || !best) {
    const total = g.length * d.length;
    return cells.length < total
      ? `Fitted ${cells.length} of ${total}.`
      : "Seeding cells from their neighbours.";
  }
  const lowest = choosesOnlyD
    ? `With these groups BIC chooses only d. At g = ${best[0]} it is lowest at d = ${best[1]}`
    : `The lowest BIC is at g = ${best[0]}, d = ${best[1]}`;
  if (!edges.length) return `${lowest}.`;
  const advice = edges.includes("g") ? "so choose g by replication" : "so take a d that you can read";
  return `${lowest}, on the map's edge. On real data it often keeps falling, ${advice}.`;
}

/** @param {Store} store */
export function bicMap(store) {
  const grid = h("div", { class: "cx-bic", role: "group", "aria-label": "BIC map" });
  /** @type {Map<string, HTMLButtonElement>} */
  const cells = new Map();
  let shape = "";
  /** @param {[number, number] | null | undefined} cell */
  const go = (cell) => cell && store.link.tell("go_to_cell", { g: cell[0], d: cell[1] });
  const take = button("Take the best", () => go(store.topics.map?.best));
  const widen = button("Widen the map", () => store.link.tell("fill_map", { widen: true }));
  const summary = note();
  const title = h(
    "h4",
    {},
    "BIC ",
    h("span", { class: "cx-aside" }, "above the lowest; click a cell to go there"),
  );
  const element = div("words", title, div("bic-room", grid), div("bar cx-slim", summary, widen, take));

  /** @param {number[]} gs @param {number[]} ds */
  function layOut(gs, ds) {
    shape = `${gs} ${ds}`;
    cells.clear();
    grid.style.gridTemplateColumns = `auto repeat(${ds.length}, minmax(20px, 72px))`;
    fill(grid, h("span", {}, "d ="), ...ds.map((d) => h("span", {}, String(d))));
    for (const g of gs) {
      grid.append(h("span", {}, `g = ${g}`));
      for (const d of ds) {
        const cell = h("button", {
          type: "button",
          "aria-label": `g = ${g}, d = ${d}`,
          onclick: () => go([g, d]),
        });
        cell.addEventListener("keydown", (event) => {
          const by = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[
            event.key
          ];
          if (!by) return;
          event.preventDefault();
          cells.get(`${g + by[0]} ${d + by[1]}`)?.focus();
        });
        cells.set(`${g} ${d}`, grid.appendChild(cell));
      }
    }
  }

  store.watch(element, ["map", "settings", "theme"], () => {
    const [{ theme, model }, { map }] = [store, store.topics];
    if (!map) return;
    if (shape !== `${map.g} ${map.d}`) layOut(map.g, map.d);
    const ranked = map.cells.toSorted((a, b) => a[2] - b[2]);
    const ranks = new Map(ranked.map(([g, d], rank) => [`${g} ${d}`, rank]));
    const current = `${model.get("g")} ${model.get("d")}`;
    // The grid is one stop for the Tab key, and the arrows move within it.
    const entrance = cells.has(current) ? current : `${map.g[0]} ${map.d[0]}`;
    for (const [key, cell] of cells) {
      const rank = ranks.get(key);
      // By rank, since a few very poor cells would leave the good ones all one colour.
      const strength = rank === undefined ? 0 : 0.07 + 0.93 * (1 - rank / ranked.length) ** 4;
      const gap = rank === undefined ? 0 : Math.round(ranked[rank][2] - ranked[0][2]);
      cell.textContent = rank === undefined ? "" : rank ? COMPACT.format(gap) : "0";
      cell.title =
        rank === undefined
          ? ""
          : `BIC ${fixed(ranked[rank][2], 1)}, ${rank ? `${fixed(gap)} above ` : ""}the lowest`;
      cell.style.background = strength ? mix(theme.paper, theme.accent, strength) : "";
      cell.style.color = strength > 0.6 ? theme.paper : "";
      cell.ariaCurrent = String(key === current);
      cell.tabIndex = key === entrance ? 0 : -1;
    }
    summary.textContent = standing(map);
    // The lowest cell of a map that still falls at its edge is no best to take.
    const isDone = map.job.state === "done";
    widen.hidden = !isDone || !map.edges.length;
    take.hidden = !widen.hidden;
    take.disabled = !isDone || !map.best;
  });
  return element;
}
