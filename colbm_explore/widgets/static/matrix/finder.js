// The search box: columns by name, descriptor or place on the genome, and rows by name.

/** @import { Store } from "../store.js" */
import { div, fill, h, note } from "../ui/dom.js";

const AROUND_A_FIND = { rows: 24, columns: 45 };

/** @typedef {{label: string, note: string, side: Side, positions: Int32Array, region?: Store["region"]}} Option */

/** @param {Store} store */
export function finder(store) {
  const id = `cx-matches-${store.link.view}`;
  const list = h("div", {
    id,
    class: "cx-popover cx-matches",
    role: "listbox",
    "aria-label": "Matches",
    hidden: true,
  });
  const input = h("input", {
    type: "search",
    role: "combobox",
    "aria-label": "Find a column",
    "aria-controls": id,
    "aria-expanded": "false",
    spellcheck: "false",
  });
  /** @type {{text: string, options: Option[]}} */
  let found = { text: "", options: [] };
  let [active, takesFirst] = [0, false];

  /** @param {boolean} isOpen */
  function show(isOpen) {
    const { options } = found;
    list.hidden = !isOpen;
    input.ariaExpanded = String(isOpen);
    input.setAttribute("aria-activedescendant", isOpen && options.length ? `${id}-${active}` : "");
    const lines = options.map((option, at) =>
      h(
        "div",
        {
          id: `${id}-${at}`,
          role: "option",
          "aria-selected": String(at === active),
          onclick: () => take(option),
        },
        option.label,
        option.note && h("span", { class: "cx-aside" }, `  ${option.note}`),
      ),
    );
    fill(list, ...lines, !lines.length && note("No column or row matches that."));
  }

  /** @param {Option} option */
  function take({ label, side, positions, region }) {
    show(false);
    store.select({ [side]: positions });
    store.announce(`Selected ${label}`);
    if (positions.length === 1)
      store.viewport.reveal(side, store.places[side][positions[0]], AROUND_A_FIND[side]);
    else store.viewport.reset();
    if (!region) return;
    store.region = region;
    store.emit("region");
  }

  const ask = store.asker("search", (answer, /** @type {{text: string}} */ { text }) => {
    if (text !== input.value) return;
    [found, active] = [{ ...answer, text }, 0];
    if (takesFirst && found.options.length) take(found.options[0]);
    else show(input.matches(":focus"));
  });
  input.addEventListener("input", () => {
    takesFirst = false;
    if (input.value.trim()) ask({ text: input.value });
    else show(false);
  });
  input.addEventListener("keydown", (event) => {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (by && found.options.length) {
      event.preventDefault();
      active = (active + by + found.options.length) % found.options.length;
      show(true);
    } else if (event.key === "Enter" && input.value.trim()) {
      takesFirst = found.text !== input.value; // typed faster than the kernel answers
      if (takesFirst) ask({ text: input.value });
      else if (found.options.length) take(found.options[active]);
    } else if (event.key === "Escape") show(false);
  });
  input.addEventListener("blur", () => show(false));
  list.addEventListener("mousedown", (event) => event.preventDefault());
  store.on(["data"], () => {
    [input.value, found] = ["", { text: "", options: [] }];
    const noun = store.data?.isGenetic ? "marker" : "column";
    input.placeholder = store.data?.hasPositions
      ? `Find a ${noun}, or chr:from-to`
      : `Find a ${noun} or a row`;
  });
  return div("search", input, list);
}
