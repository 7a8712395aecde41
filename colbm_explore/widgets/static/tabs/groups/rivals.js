// Other optima, and the fit that was on screen before: which rows they group otherwise.

/** @import { Store } from "../../store.js" */
import { button, div, fill, h, note, table } from "../../ui/dom.js";
import { counted, fixed, where } from "../../ui/numbers.js";
import { answerText, choiceTable, groupName, jobControls, refill, say } from "../shared/pieces.js";
import { view } from "../shared/views.js";
import { nats, openRival, rivalsOf, standing, times } from "./search-line.js";

/** @type {Record<string, string>} */
const ENDINGS = {
  "found again": "That was enough to stop.",
  budget: "The search stopped at its budget, so a better optimum may exist.",
};

/** @typedef {{name: string, rival: number | null, cells: Content[]}} Other `rival` is its free energy */

/** What this fit can be compared with, the most telling first. @param {Store} store @returns {Other[]} */
function others(store) {
  const { before, search } = rivalsOf(store) ?? {};
  const rivals = (search?.rivals ?? []).map(({ freeEnergy, gain, timesFound }, at) => ({
    name: at ? `rival ${at}` : "the best optimum",
    rival: freeEnergy,
    cells: [at === search?.shown ? "on screen" : nats(gain), times(timesFound)],
  }));
  const last = before ? [{ name: `the last fit (${before})`, rival: null, cells: ["", ""] }] : [];
  return search?.isBetter ? [...rivals, ...last] : [...last, ...rivals];
}

/** Rows by their group here and there. A click selects those of a cell. @param {Store} store @param {Comparison} found */
function crossTable(store, { counts, partners, labels }) {
  const theirs = [...new Set([...partners.filter((other) => other >= 0), ...counts[0].keys()])];
  /** @param {number} group @param {number} other */
  function cell(group, other) {
    const [count, ours] = [counts[group][other], store.fit?.rowLabels ?? []];
    const onclick = () =>
      store.select({ rows: where(labels.length, (row) => ours[row] === group && labels[row] === other) });
    const label = `${counted(count, "row")} of group ${group} here and ${other} there`;
    const look = partners[group] === other ? "cx-kept" : "cx-moved";
    return count
      ? h("button", { type: "button", class: look, "aria-label": label, onclick }, fixed(count))
      : "·";
  }
  const lines = counts.map((_, group) => [
    groupName(store, group),
    ...theirs.map((other) => cell(group, other)),
  ]);
  const element = table(["In the other fit:", ...theirs.map(String)], lines);
  element.classList.add("cx-cross");
  element.ariaLabel = "Rows by their group in the two fits";
  return element;
}

/** @param {Store} store */
export function rivalsView(store) {
  /** The user's choice, which holds for one fit. @type {{fit: unknown, rival: number | null} | null} */
  let chosen = null;
  let [listKey, asked] = ["", ""];
  const [headline, list, ending, detail] = [answerText(), div("rival-list"), note(), div("words cx-of-fit")];
  const job = jobControls("Search", { start: "Search further", stop: "Stop" }, (on) =>
    store.link.tell("search_further", { on }),
  );
  const element = view(
    [headline.element],
    div("beside", div("rivals", list, div("bar cx-slim", ending, job.element)), detail),
  );
  let name = "";

  const ask = store.asker("comparison", (/** @type {Comparison} */ found) => {
    const { moved, names, agreement, labels } = found;
    const size = `${fixed(moved.length)} of ${counted(labels.length, "row")}`;
    const verb = moved.length === 1 ? "changes" : "change";
    headline.show(
      moved.length
        ? `${size} ${verb} group between this fit and ${name}.`
        : `This fit and ${name} put every row in the same group. Any difference lies in their clusters.`,
    );
    const select = button(
      moved.length > 1 ? "Select them" : "Select it",
      () => store.select({ rows: moved }),
      "link",
    );
    refill(
      detail,
      crossTable(store, found),
      moved.length > 0 && h("p", {}, select, ` ${names.join(", ")}${moved.length > names.length ? "…" : ""}`),
      note(`Agreement ${fixed(agreement, 2)} (the adjusted Rand index: 1 is identical, and 0 is chance).`),
    );
  });

  /** @param {Other[]} all @param {Other | undefined} compared @param {number | undefined} onScreen */
  function showList(all, compared, onScreen) {
    const lines = all.map((other) => {
      const { name, rival, cells } = other;
      const open =
        rival !== null && rival !== onScreen && button("Open", () => openRival(store, rival), "link");
      if (open) open.ariaLabel = `Open ${name}`;
      return {
        name: name.replace(/^the /, "").replace(/^./, (first) => first.toUpperCase()),
        cells: [...cells, open || ""],
        isCurrent: other === compared,
        onPick() {
          if (rival !== onScreen) chosen = { fit: store.fit, rival };
          update();
        },
      };
    });
    const headings = ["Compare with", "Free energy", "Found", h("span", { class: "cx-spoken" }, "Open")];
    refill(list, choiceTable("Other fits", headings, lines));
  }

  function update() {
    const state = rivalsOf(store);
    if (!state) {
      asked = "";
      return;
    }
    const [{ search }, all] = [state, others(store)];
    const onScreen = search?.rivals[search.shown ?? -1]?.freeEnergy;
    const candidates = all.filter(({ rival }) => rival !== onScreen);
    const compared =
      (chosen?.fit === store.fit && candidates.find(({ rival }) => rival === chosen?.rival)) || candidates[0];
    job.show(state.job);
    job.element.hidden = Boolean(search?.stopped);
    const stopped = ENDINGS[search?.stopped ?? ""];
    say(
      ending,
      state.job.failure || (search ? `${standing(search).replace("b", "B")}. ${stopped ?? ""}` : ""),
    );
    const key = JSON.stringify([all, compared, state.fit]);
    if (key !== listKey) showList(all, compared, onScreen);
    listKey = key;
    const question = JSON.stringify([state.fit, compared?.rival, compared?.name, store.theme.isDark]);
    if (question === asked) return;
    [asked, name] = [question, compared?.name ?? ""];
    if (compared) return ask({ rival: compared.rival });
    headline.show("Every start so far has led to this fit. Move a slider to see which rows change group.");
    fill(detail);
  }
  store.on(["data"], () => {
    [listKey, asked, chosen] = ["", "", null];
    for (const part of [headline.element, list, ending, detail]) fill(part);
  });
  store.watch(element, ["rivals", "fit", "theme"], update);
  return element;
}
