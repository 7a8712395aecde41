// A table of the columns. The kernel sorts it and sends a page at a time.

/** @import { Store } from "../store.js" */
import { checkbox, div, fill, h, iconButton, note } from "../ui/dom.js";
import { counted, fixed, short } from "../ui/numbers.js";

const HIGHEST_FIRST = ["evidence", "influence", "frequency"];

/** @param {Store} store */
export function tab(store) {
  const query = {
    sort: /** @type {string} */ (store.score),
    descending: true,
    page: 0,
    text: "",
    selected: false,
  };
  const [head, body, count] = [h("tr"), h("tbody"), note()];
  /** @param {Partial<typeof query>} change */
  const update = (change) => {
    Object.assign(query, change);
    if (store.readyFit) ask({ ...query });
  };
  const filter = h("input", {
    type: "search",
    placeholder: "Filter by name",
    "aria-label": "Filter by name",
    oninput: () => update({ text: filter.value, page: 0 }),
  });
  const previous = iconButton("back", "Previous page", () => update({ page: Math.max(0, query.page - 1) }));
  const next = iconButton("forward", "Next page", () => update({ page: query.page + 1 }));
  const only = checkbox("Selected only", false, (selected) => update({ selected, page: 0 }));
  const grid = h(
    "table",
    { class: "cx-table cx-columns cx-of-fit", "aria-label": "Columns" },
    h("thead", {}, head),
    body,
  );
  const element = h(
    "div",
    {},
    div("bar", filter, only.element, count, div("joined", previous, next)),
    div("scroller", grid),
  );

  /** @param {string[]} headings */
  function showHeadings(headings) {
    // Left in place where possible, so that the keyboard's focus stays on its button.
    if (head.textContent !== headings.join("")) {
      const sortBy = (/** @type {string} */ sort) =>
        update({
          sort,
          descending: sort === query.sort ? !query.descending : HIGHEST_FIRST.includes(sort),
          page: 0,
        });
      const buttons = headings.map((name) =>
        h("button", { type: "button", onclick: () => sortBy(name) }, name),
      );
      fill(head, ...buttons.map((each) => h("th", { scope: "col" }, each)));
    }
    for (const cell of head.cells) {
      cell.ariaSort = cell.textContent !== query.sort ? null : query.descending ? "descending" : "ascending";
    }
  }

  function showSelection() {
    for (const row of body.rows)
      row.ariaSelected = String(store.selection.columns.has[Number(row.dataset.column)] === 1);
  }

  const ask = store.asker("table", (answer, /** @type {typeof query} */ asked) => {
    /** @type {{headings: string[], columns: number[], cells: [string, ...(string | number | null)[]][]}} */
    const { headings, columns, cells } = answer;
    if (asked.page === query.page) query.page = answer.page;
    showHeadings(headings);
    const rows = cells.map(([name, ...values], at) =>
      h(
        "tr",
        {
          "data-column": columns[at],
          onclick: (/** @type {MouseEvent} */ event) => store.pickColumn(columns[at], event),
        },
        h("td", {}, h("button", { type: "button", title: name }, name)),
        ...values.map((value) => h("td", {}, typeof value === "string" ? value : short(value))),
      ),
    );
    fill(body, ...rows);
    showSelection();
    const page = `page ${fixed(answer.page + 1)} of ${fixed(answer.pages)}`;
    count.textContent = `${counted(answer.total, "column")} · ${page}`;
    previous.disabled = answer.page === 0;
    next.disabled = answer.page + 1 >= answer.pages;
  });
  store.watch(element, ["fit"], () => update({}));
  store.watch(element, ["selection"], () => (query.selected ? update({}) : showSelection()));
  return element;
}
