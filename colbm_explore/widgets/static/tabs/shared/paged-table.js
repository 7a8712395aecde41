// A table of the rows or of the columns. The kernel sorts it, and sends as many lines as there is room for.

/** @import { Store } from "../../store.js" */
import { pick } from "../../charts/scatter.js";
import { checkbox, div, fill, h, iconButton, note } from "../../ui/dom.js";
import { clamp, counted, fixed, short } from "../../ui/numbers.js";
import { refill } from "./pieces.js";

const LINE_HEIGHT = 22;

/**
 * @typedef {object} TableOptions
 * @property {Side} side
 * @property {string} kind of the question that the kernel answers with a page
 * @property {string} label
 * @property {string} filter the search box's name
 * @property {() => string} sort the heading to sort by, until the user chooses one
 * @property {string[]} highestFirst headings
 * @property {string[]} events those that change its content, besides a new fit
 * @property {Record<string, string>} meanings by heading
 * @property {Record<string, (value: Answer) => Content>} formats by heading
 * @property {(answer: Answer) => void} [onPage]
 */

/** @param {Store} store @param {TableOptions} options */
export function pagedTable(store, { side, kind, label, highestFirst, meanings, formats, ...options }) {
  const query = { sort: "", descending: false, page: 0, lines: 8, text: "", selected: false };
  let isSortChosen = false;
  const [head, body, count] = [h("tr"), h("tbody"), note()];
  /** @param {Partial<typeof query>} change */
  const update = (change) => {
    const sort = options.sort();
    Object.assign(query, isSortChosen || { sort, descending: highestFirst.includes(sort) }, change);
    if (store.readyFit) ask({ ...query });
  };
  const filter = h("input", {
    type: "search",
    placeholder: options.filter,
    "aria-label": options.filter,
    oninput: () => update({ text: filter.value, page: 0 }),
  });
  const previous = iconButton("back", "Previous page", () => update({ page: Math.max(0, query.page - 1) }));
  const next = iconButton("forward", "Next page", () => update({ page: query.page + 1 }));
  const only = checkbox("Selected only", false, (selected) => update({ selected, page: 0 }));
  const attributes = { class: "cx-table cx-picking cx-of-fit", "aria-label": label };
  const room = div("pages", h("table", attributes, h("thead", {}, head), body));
  const controls = [filter, only.element, count, div("joined", previous, next)];

  /** @param {string} sort */
  function sortBy(sort) {
    isSortChosen = true;
    update({
      sort,
      descending: sort === query.sort ? !query.descending : highestFirst.includes(sort),
      page: 0,
    });
  }

  function showSelection() {
    for (const line of body.rows)
      line.ariaSelected = String(store.selection[side].has[Number(line.dataset.item)] === 1);
  }

  const ask = store.asker(kind, (answer, /** @type {typeof query} */ asked) => {
    /** @type {{headings: string[], items: number[], cells: [string, ...(string | number | null)[]][]}} */
    const { headings, items, cells } = answer;
    if (asked.page === query.page) query.page = answer.page;
    const sorted = asked.descending ? "descending" : "ascending";
    /** @param {string} name */
    const heading = (name) => {
      const title = Object.hasOwn(meanings, name) && meanings[name];
      const sorter = h("button", { type: "button", title, onclick: () => sortBy(name) }, name);
      return h("th", { scope: "col", "aria-sort": name === asked.sort && sorted }, sorter);
    };
    /** @param {string | number | null} value @param {string} name */
    const cell = (value, name) => {
      if (typeof value === "string") return h("td", { title: value }, value);
      return h("td", {}, Object.hasOwn(formats, name) ? formats[name](value) : short(value));
    };
    const lines = cells.map(([name, ...values], at) =>
      h(
        "tr",
        {
          "data-item": items[at],
          onclick: (/** @type {MouseEvent} */ event) => pick(store, side, items[at], event),
        },
        h("td", {}, h("button", { type: "button", class: "cx-name", title: name }, name)),
        ...values.map((value, place) => cell(value, headings[place + 1])),
      ),
    );
    refill(head, ...headings.map(heading));
    refill(body, ...lines);
    showSelection();
    options.onPage?.(answer);
    count.textContent = `${counted(answer.total, side.slice(0, -1))} · page ${fixed(answer.page + 1)} of ${fixed(answer.pages)}`;
    previous.disabled = answer.page === 0;
    next.disabled = answer.page + 1 >= answer.pages;
  });

  const sizes = new ResizeObserver(() => {
    const lines = clamp(Math.floor(room.clientHeight / LINE_HEIGHT) - 1, 3, 100);
    if (room.clientHeight && lines !== query.lines)
      update({ lines, page: Math.floor((query.page * query.lines) / lines) });
  });
  sizes.observe(room);
  store.closed.addEventListener("abort", () => sizes.disconnect());
  store.on(["data"], () => {
    [filter.value, isSortChosen, count.textContent] = ["", false, ""];
    Object.assign(query, { text: "", page: 0 });
    fill(body);
  });
  store.on([`list selected ${side}`], () => {
    [only.input.checked, filter.value] = [true, ""];
    update({ selected: true, text: "", page: 0 });
  });
  store.watch(room, ["fit", "theme", ...options.events], () => update({}));
  store.watch(room, ["selection"], () => (query.selected ? update({}) : showSelection()));
  return div("paged", div("bar", ...controls), room);
}
